"""Multipliers that are only known to exist, and under which some variables cancel.

For k variables and k rows with the matrix B, a change δ of those rows' multipliers with B'δ = d removes the
reduced costs d. If ‖I - RB'‖ <= 1/2 for some R, then δ exists and ‖δ‖ <= 2 ‖Rd‖, in the maximum norm.
"""

from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.terms import Terms


def least_after_change(model: Model, box: Box, costs: Dyadic, record: Record) -> tuple[Fraction, Dyadic]:
    """A lower bound on Σ c_j target_j after that change, and for each c_j the value nearest 0 it can have."""
    variables = record.indices("variables", model.size, None)
    rows, k = record.indices("rows", model.targets - model.size, variables.size), variables.size
    places = np.full(model.targets, -1)
    places[variables] = np.arange(k)
    owner, entries = model.entries_of(rows)
    targets, values = model.identities.index[entries, 1], model.identities.values[entries]
    inside = places[targets] >= 0
    require(k, "a square has no rows")
    matrix = Terms.of(values[inside], places[targets[inside]], owner[inside]).dense(k, k)
    with np.errstate(all="ignore"):  # only a guess
        try:
            guess = np.nan_to_num(np.linalg.inv(matrix.roughly()), posinf=0, neginf=0)
        except np.linalg.LinAlgError:
            guess = np.zeros((k, k))
    inverse = Dyadic.of(np.where(np.abs(guess) < 2.0**-60 * np.abs(guess).max(axis=0), 0, guess))
    misses = abs(inverse @ matrix - Dyadic.of(np.eye(k))).row_sums()
    require(2 * max(misses.fractions()) <= 1, "the rows of a square are not shown to be independent")
    steps = abs((inverse * costs[variables]).row_sums())
    spread = abs(values).gathered(targets, model.targets) * steps[[steps.ints.argmax()]] * Dyadic.of(2)
    low, high = ((costs + change).where(places < 0) for change in (-spread, spread))
    # Each term is least at one end of its coefficient's range, and at one end of its target's.
    ends = [
        Dyadic.of(np.where(part.ints > 0, box.lower, np.where(part.ints < 0, box.upper, 0)))
        for part in (low, high)
    ]
    first, second = low * ends[0], high * ends[1]
    least = first.total() + (second - first).where((second - first).ints < 0).total()
    return least, low.where(low.ints > 0) + high.where(high.ints < 0)

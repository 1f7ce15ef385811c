"""What the conversions from modelling languages share: from matrices in w = (1, x) to a problem."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.drivers.interop.converted import Block, ConvertedProblem, ConvertedSum, is_unrounded
from hierarchy_core.drivers.interop.integer_rows import MOST_ROUNDING, hidden_limit
from hierarchy_core.problems.base import Sense
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.runtime.arrays import EPSILON, Bools, Floats, Ints, Sparse
from hierarchy_core.runtime.errors import InputError


def entry_names(name: str, shape: tuple[int, ...], entries: Ints | None = None) -> list[str]:
    """Names such as `x[1,0]`, with the first index running fastest: for all entries, or for those given."""
    if not shape:
        return [name]
    places = np.arange(math.prod(shape)) if entries is None else entries
    if len(shape) == 1:
        return [f"{name}[{k}]" for k in places.tolist()]
    indices = np.transpose(np.unravel_index(places, shape, order="F")).tolist() if places.size else []
    return [f"{name}[{','.join(map(str, index))}]" for index in indices]


def quadratic_rows(
    constraint: Any, place: int, affine: Sparse, forms: Iterable[Sparse], *, equal: bool = False
) -> QuadraticRows:
    """The rows Mw + w'Hw <= 0, or = 0, for each row M of `affine` and its H among `forms`."""
    count, width = affine.shape
    linear, upper = affine[:, 1:].tocoo(), -affine[:, [0]].toarray().ravel()
    terms: list[tuple[Any, ...]] = [(linear.row, np.zeros(linear.nnz), linear.col + 1, linear.data)]
    for r, form in enumerate(forms):
        entries, constant = form.tocoo(), float(form[0, 0])
        blurred = EPSILON * abs(constant) > MOST_ROUNDING * max(abs(upper[r]), 1)
        if blurred and not is_unrounded(np.append(entries.data, upper[r])):
            raise hidden_limit(constraint, f"a constant of {constant:.1g}")
        upper[r] -= constant
        varying = (entries.row > 0) | (entries.col > 0)
        terms.append(
            (np.full(varying.sum(), r), *(a[varying] for a in (entries.row, entries.col, entries.data)))
        )
    row, first, second, values = map(np.concatenate, zip(*terms, strict=True))
    names = entry_names(f"constraints[{place}]", (count,) if count > 1 else ())
    lower = upper if equal else np.full(count, -np.inf)
    return QuadraticRows.from_terms(width - 1, (row, first, second, values), lower, upper, names)


def assemble(
    blocks: Sequence[Block],
    terms: Sequence[tuple[Sparse, Sparse]],
    rows: Sequence[tuple[Sparse, bool]],
    curved: Sequence[QuadraticRows],
    sense: Sense,
    complete: Callable[[Floats], Floats] | None = None,
) -> ConvertedProblem | ConvertedSum:
    """The problem of the sum of w'Fw / w'Gw over the `terms` (F, G), under `rows` and `curved`.

    Each (M, equal) in `rows` says that Mw is 0 if `equal`, and at most 0 otherwise. `complete` appends the
    values of the auxiliary variables to those of the others.
    """
    if not any(block.names for block in blocks):
        raise InputError("the model has no variables; use at least one in the objective or a constraint")
    lower, upper, integer = (
        np.concatenate([getattr(block, part) for block in blocks]) for part in ("lower", "upper", "integer")
    )
    # Bounds that cross make a model infeasible, not malformed. So the upper one becomes a row.
    if (crossed := np.flatnonzero((lower > upper) & np.isfinite(lower) & np.isfinite(upper))).size:
        limits = [
            sparse.csr_array(-upper[crossed, None]),
            sparse.eye_array(lower.size, format="csr")[crossed],
        ]
        rows, upper[crossed] = [*rows, (sparse.hstack(limits, format="csr"), False)], lower[crossed]
    stacked = sparse.vstack(
        [sparse.csr_array((0, lower.size + 1)), *(part for part, _ in rows)], format="csr"
    )
    stacked.eliminate_zeros()
    matrix, high = stacked[:, 1:], -stacked[:, [0]].toarray().ravel()
    equal = np.repeat(np.array([flag for _, flag in rows], dtype=bool), [part.shape[0] for part, _ in rows])
    low = np.where(equal, high, -np.inf)
    kept = ~_as_bounds(matrix, low, high, lower, upper)
    ratios = [(_quadratic(f), _quadratic(g)) for f, g in terms]
    model: dict[str, Any] = {
        "constraints": [(matrix[kept], low[kept], high[kept]), *curved],
        "bounds": (lower, upper),
        "integrality": integer,
        "sense": sense,
        "names": _distinct([name for block in blocks for name in block.names]),
    }
    problem = ConvertedProblem(*ratios[0], **model) if len(ratios) == 1 else ConvertedSum(ratios, **model)
    problem._blocks, problem._complete = blocks, complete
    problem._auxiliary = sum(len(block.names) for block in blocks if block.store is None)
    return problem


def _as_bounds(matrix: Sparse, low: Floats, high: Floats, lower: Floats, upper: Floats) -> Bools:
    """Move rows such as x <= 3 into the bounds. One that would cross them stays a row, and is infeasible."""
    moved = np.zeros(low.size, dtype=bool)
    for r in np.flatnonzero(np.diff(matrix.indptr) == 1):
        j, sign = matrix.indices[matrix.indptr[r]], matrix.data[matrix.indptr[r]]
        least, most = sorted((low[r] * sign + 0.0, high[r] * sign + 0.0))
        if abs(sign) == 1 and max(lower[j], least) <= min(upper[j], most):
            lower[j], upper[j], moved[r] = max(lower[j], least), min(upper[j], most), True
    return moved


def _quadratic(form: Sparse) -> Quadratic:
    form = sparse.csr_array(form)
    return Quadratic(form[1:, 1:], (form[[0], 1:] + form[1:, [0]].T).toarray(), form[0, 0])


def _distinct(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name}#{k}" for k, name in enumerate(names)]

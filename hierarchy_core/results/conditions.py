"""Which of the paper's conditions a problem meets."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Conditions:
    """The assumptions of Theorem 2.3. None means that a condition was not decided."""

    bounded: bool
    """(2): the feasible set is bounded."""
    key: bool
    """(13): the linear constraints keep binary variables in [0, 1]. A slack for each sees to that."""
    positive_on_relaxation: bool | None
    """(14), (26): g > 0 with integrality dropped. Judged in floating point, since nothing depends on it."""
    positive: bool | None
    """g > 0 at every feasible point, after negating f and g if need be. This replaces (14)."""
    exact: bool
    """Whether the copositive program is known to have the problem's optimum, and not just to bound it."""
    reason: str
    linear: bool = True
    """Whether all rows are linear. With a quadratic one the copositive program is only a relaxation."""


def exactness_text(conditions: Conditions) -> str:
    """Whether the reformulation is exact, and if not why, for a report."""
    if conditions.exact:
        return "exact"
    return f"{'not known to be exact' if conditions.linear else 'only a relaxation'}: {conditions.reason}"


def conditions_text(conditions: Conditions) -> str:
    """Each condition with its verdict, for a report."""
    verdicts = {True: "yes", False: "no", None: "undecided"}
    named = {
        "bounded (2)": conditions.bounded,
        "key (13)": conditions.key,
        "g > 0 at feasible points": conditions.positive,
        "g > 0 with integrality dropped (14)": conditions.positive_on_relaxation,
    }
    if not conditions.linear:
        named["linear rows only"] = False
    return "; ".join(f"{name}: {verdicts[holds]}" for name, holds in named.items())

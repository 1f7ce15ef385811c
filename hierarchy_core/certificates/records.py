"""The proofs that a run collects: plain data, from which a certificate is written.

A proof speaks of the model on one box: the feasible points whose targets lie in that box. `bound` is what
it proves of the minimum there; infinity says that there is no such point.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from hierarchy_core.certificates.convex import SharpeProof, TangentProof
from hierarchy_core.problems.base import Problem
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.exact_point import Nearby
from hierarchy_core.standard_form.frame import Layout
from hierarchy_core.standard_form.steps import DenominatorRange, LagrangianProof, LinearProof, Path, RootStep


@dataclass(frozen=True, eq=False)
class EnumerationProof:
    """The box holds few points, all of them integer, and none is below the bound."""

    bound: Fraction | float


@dataclass(frozen=True, eq=False)
class TrustedProof:
    """A solver's word for the bound: trusted, not proved. No certificate or checkpoint holds one."""

    bound: float


@dataclass(frozen=True, eq=False)
class DiagonalProof:
    """A bound that keeps the matrices sparse, from H = Q_f - ratio · Q_g and weights v > 0.

    x'Hx >= Σ d_i x_i² with d_i = H_ii - Σ_{j≠i} |H_ij| v_j / v_i, which leaves f - ratio · g separable. If
    its least value over the variables' ranges is m, then f/g >= ratio + m/g.
    """

    ratio: float
    weights: Floats
    bound: Fraction | float


WEIGHT = -1
"""In a lifting, this stands for the weight wherever a form may."""


@dataclass(frozen=True, eq=False)
class SquareTerm:
    """(product of `multiplier`) · |factor' b|², where b_i is the product of the forms in `basis[i]`."""

    multiplier: tuple[int, ...]
    basis: list[tuple[int, ...]]
    factor: Floats


@dataclass(frozen=True, eq=False)
class Lifting:
    """What stands in for "t'St >= 0" in a proof from a hierarchy:

        weight^power · t'St = Σ squares + Σ coefficient · product + Σ coefficient · equality · monomial
                              + Σ multiplier · (quadratic row - limit) · product + r,

    where the weight is a nonnegative combination of forms, at least `least_weight` > 0 on the box. After
    reducing by t² = t and the like, |r| is at most the sum of its absolute coefficients. `least_weight` is
    the weight's term in the constant form, or its least value over the coordinates' ranges.
    """

    weight: dict[int, float]
    power: int
    least_weight: float
    squares: list[SquareTerm]
    products: list[tuple[tuple[int, ...], float]]
    """(forms, coefficient >= 0)."""
    vanishing: list[tuple[int, tuple[int, ...], float]]
    """(equality form, coordinates, coefficient)."""
    simplex: bool = False
    """The coordinates are nonnegative and a row makes their sum 1. The terms of r of degree power + 2 are
    then together at most the largest |coefficient| / multinomial coefficient."""
    quadratic: tuple[tuple[tuple[int, ...], int, float], ...] = ()
    """(`power` forms, quadratic row, multiplier). A positive multiplier leans on the lower limit. On the
    `simplex`, the sum of the coordinates stands for each 1 in the row less its limit."""


@dataclass(frozen=True, eq=False)
class DualProof:
    """Multipliers in the frame of a box. Forms are unscaled here: a row's are row - lower and upper - row.

        t'St = f - ratio · g - Σ multiplier · cut - Σ_e (equality_e't) (face[e]'t),

    with f replaced by 0 when the bound is infinite. Without a lifting, S + diag(shift) is positive
    semidefinite, so that f - ratio · g >= -Σ shift_k t_k². Each t_k² is at most 1, t_k or the square's own
    coordinate, which makes that sum at most a linear function of t. Over the coordinates' ranges this is at
    most a + slope · (target `trace_target`), or just a when the target is None. If the target is the
    denominator's row, the worst quotient by g is at an end of its range.
    """

    layout: Layout
    ratio: float
    cuts: Cuts
    multipliers: Floats
    """Nonnegative, but for cuts that vanish identically."""
    equalities: Ints
    face: Floats
    bound: Fraction | float
    shift: Floats | None = None
    trace_target: int | None = None
    trace_slope: float = 0.0
    lifting: Lifting | None = None


Proof: TypeAlias = (
    LinearProof
    | LagrangianProof
    | EnumerationProof
    | DiagonalProof
    | DualProof
    | TrustedProof
    | TangentProof
    | SharpeProof
)


@dataclass(frozen=True, eq=False)
class Claim:
    """A proof for the box that a path of decisions leads to."""

    path: Path
    proof: Proof


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that a run has to show for its bound on the standard form of a problem."""

    steps: list[RootStep]
    """From the problem's box to the root box, where all paths start."""
    negated: bool
    """Whether both parts of the ratio were negated to make the denominator positive."""
    denominator: DenominatorRange | None
    """None if the problem is infeasible before that matters. The claims are then about min 0/1."""
    denominator_claims: list[Claim]
    """A search on min g/1 that shows `denominator.least`; empty if the ranges of the root box show it."""
    claims: list[Claim]
    """Every feasible point, or its mirror image, is in the box of one of these."""
    bound: Fraction | float
    point: Floats | None = None
    """The best feasible point, in the user's variables."""
    counted: Floats | None = None
    """The row that the model has as its `count`."""
    discrete: bool = False
    """Whether all the above, but for the point, is about the binary twin of a stable-set problem."""
    first_release: bool = False
    """Whether it is about the wider rows of a checkpoint from release 0.1."""
    subject: Problem | None = None
    """The problem that the certificate speaks of, if the checker cannot derive it from the user's."""
    ray: list[Fraction] | None = None
    """A direction in which every whole step from the point is feasible, and the ratio has no bound."""
    exact_point: Nearby | None = None
    """The rational point next to `point`, if the run has found it already."""

"""A direction along which the ratio falls without end."""

from fractions import Fraction

from hierarchy_core.certificates.checker.archive import require
from hierarchy_core.certificates.checker.standard import Model
from hierarchy_core.certificates.checker.terms import Terms


def check_ray(model: Model, x: list[Fraction], ray: list[Fraction]) -> None:
    """From the feasible x, each whole step along the ray is feasible, keeps g and lowers f/g by as much."""
    require(len(ray) == model.size == len(x), "the ray has the wrong number of variables")
    curved = {symbol - 1 for symbol in model.quadratic.monomials.ravel().tolist() if symbol}
    require(not any(ray[i] for i in curved), "the ray moves a variable of a quadratic row")
    whole = all(step.denominator == 1 for step, integer in zip(ray, model.integer, strict=True) if integer)
    require(whole, "the ray leaves the integers")
    changes = [*ray, *[Fraction(0)] * (model.targets - model.size)]
    for (r, symbol), a in zip(model.rows.index.tolist(), model.rows.values.fractions(), strict=True):
        changes[model.size + r] += a * ray[symbol - 1]
    limited = [(change, *model.box.ends(target)) for target, change in enumerate(changes) if change]
    for row in model.exact.values():
        limited.append(
            (sum((a * ray[i] for i, a in row.coefficients.items()), Fraction(0)), row.lower, row.upper)
        )
    ends = (high if change > 0 else low for change, low, high in limited if change)
    require(all(isinstance(end, float) for end in ends), "the ray runs into a limit")
    points = [[Fraction(1), *(a + s * b for a, b in zip(x, ray, strict=True))] for s in range(3)]
    f, g = ([_value(part, point) for point in points] for part in (model.numerator, model.denominator))
    falls = g[0] == g[1] == g[2] and f[2] - f[1] == f[1] - f[0] and (f[1] - f[0]) * g[0] < 0
    require(falls, "the ratio does not fall steadily along the ray")


def _value(function: Terms, point: list[Fraction]) -> Fraction:
    terms = zip(function.index.tolist(), function.values.fractions(), strict=True)
    return sum((a * point[i] * point[j] for (i, j), a in terms), Fraction(0))

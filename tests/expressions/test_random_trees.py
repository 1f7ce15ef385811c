"""Seeded random expressions, written in CVXPY and in Pyomo, against enumeration in exact arithmetic."""

import pytest

import hierarchy_core as hc
from tests.expressions.trees import in_cvxpy, in_pyomo, random_model

pytestmark = pytest.mark.filterwarnings("ignore::hierarchy_core.HierarchyWarning")

LIBRARIES = {"cvxpy": (in_cvxpy, hc.from_cvxpy), "pyomo": (in_pyomo, hc.from_pyomo)}
GAP = 1e-6
QUICK = [1, 4, 8, 122]


def check(model, library, **options):
    build, convert = LIBRARIES[library]
    written, variables = build(model)
    optimum = model.optimum()
    try:
        problem = convert(written)
    except hc.InputError as error:  # a divisor such as 2x - 2x
        assert optimum is None and "correct the divisor" in str(error), str(error)
        return
    result = hc.solve(problem, gap=GAP, certificate=True, workers=1, **options)
    if optimum is None:
        assert result.x is None, "a point of an infeasible model"
        assert result.status == "infeasible", f"{result.status}: {result.reason}"
    else:
        sign, size = 1 if model.sense == "min" else -1, max(abs(optimum), 1)
        assert sign * result.bound <= sign * optimum + 1e-12 * size, "a false bound"
        assert result.status == "optimal", f"{result.status}: {result.reason}"
        problem.assign(result.x)
        point = [
            low if one.value is None else float(one.value)
            for one, (low, _) in zip(variables, model.ranges, strict=True)
        ]
        assert all(
            a % 1 == 0 and low <= a <= high for a, (low, high) in zip(point, model.ranges, strict=True)
        )
        assert (value := model.value(point)) is not None, "an infeasible point"
        assert abs(result.objective - value) <= 1e-9 * size, "a wrong value"
        assert abs(value - optimum) <= GAP * size, "a point that is not optimal"
    assert result.certified, result.reason
    verdict = hc.verify(problem, result.certificate)
    assert optimum is None or -1e-12 * size <= sign * (optimum - verdict.bound) <= 2 * GAP * size, "the proof"


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(
    "seed", [*QUICK, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(40) if seed not in QUICK)]
)
def test_the_optimum_is_that_of_enumeration(seed, library):
    pytest.importorskip(library)
    check(random_model(seed), library)

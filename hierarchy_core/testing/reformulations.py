"""The contract of a reformulation."""

from itertools import product

import numpy as np

from hierarchy_core.certificates.checker.verification import verify
from hierarchy_core.drivers.bounding.ratio import RatioFlow
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.relaxations.reformulation import Reformulation
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.testing.enumeration import best_value, feasible_values
from hierarchy_core.testing.failure import require, trying
from hierarchy_core.testing.validity import REFERENCE, lower_value


def check_reformulation(reformulation: Reformulation, problems: dict[str, RatioProblem]) -> None:
    """Feasible points go into the program and come back, it has no others, and its bounds are valid."""
    accepted = {name: problem for name, problem in problems.items() if reformulation.refusal(problem) is None}
    what = f"the reformulation {reformulation.name!r}"
    require(accepted, f"{what} accepts none of the kit's problems; pass some that it does as `problems`")
    for name, problem in accepted.items():
        with trying(f"{what}, on {name}"):
            flow = RatioFlow(problem, reformulation, None, None)
            if not flow.is_infeasible(Budget()):
                _check_forward(flow.program(Budget()), problem)
                _check_backward(flow.program(Budget()), problem)
            result = flow.bound("dnn", 0, REFERENCE, Budget())
            lower_value(result, problem, best_value(problem))
            if result.certificate is not None:
                verify(problem, result.certificate)


def _check_forward(program: CopositiveProgram, problem: RatioProblem) -> None:
    objective, constraints, _ = program.primal()
    limited = program.quadratic_rows[1]
    for point, value in feasible_values(problem).items():
        x = np.array(point, float)
        w = program.embed(x)
        require(w.min() >= -1e-9, f"w has a negative entry at the feasible point {x}")
        require(np.isclose(program.unit @ w, 1), f"w has no leading 1, or is off the simplex, at {x}")
        require(np.allclose(program.point(w), x), f"the map back does not return to {x}")
        w = np.r_[w, np.sqrt(np.maximum([w @ matrix @ w for matrix in limited], 0))]
        bottom, *rest = (w @ matrix @ w for matrix in constraints)
        require(np.allclose(rest, 0), f"the feasible point {x} violates a constraint of (16)")
        ratio = w @ objective @ w / bottom * (1 if problem.sense == "min" else -1)
        require(np.isclose(ratio, float(value)), f"the objective at {x} is {ratio}, not {float(value)}")


def _check_backward(program: CopositiveProgram, problem: RatioProblem) -> None:
    """If all variables are integer, each w with binary entries 0 or 1 that is on the face is feasible."""
    binary = program.binary
    if not problem.integer.all() or binary.size > 14:
        return
    read = np.flatnonzero(program.inverse[1:].any(axis=0))
    require(np.isin(read, binary).all(), "an integer variable is not made of binary entries of w")
    feasible = {tuple(map(float, point)) for point in feasible_values(problem)}
    equal, limited = program.quadratic_rows
    for bits in product((0.0, 1.0), repeat=binary.size):
        own = np.zeros(program.dimension)
        own[0], own[binary] = 1, bits
        w = program.lift @ program.inverse @ own
        if w.min() >= -1e-9 and np.allclose(w[binary], bits) and np.allclose(program.constraints @ w, 0):
            x = program.point(w).round(9)
            if any(abs(w @ m @ w) > 1e-9 for m in equal) or any(w @ m @ w < -1e-9 for m in limited):
                continue
            require(tuple(x) in feasible, f"the program allows {x}, which is not feasible")

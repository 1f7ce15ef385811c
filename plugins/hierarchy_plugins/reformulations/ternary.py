"""The ternary reformulations (28) and (29)."""

from hierarchy_core import TFQP, CopositiveProgram, Problem, Reformulation
from hierarchy_core.extend import Frame, Root, slack_form


class Tfqp(Reformulation):
    """Ternary x = y - z with u + y + z = e, so that w = (1, u, y, z): the paper's (28)."""

    name = "tfqp"
    preference = 2

    def refusal(self, problem: Problem) -> str | None:
        if not isinstance(problem, TFQP):
            return "takes a TFQP"
        return "allows x = 0, which this problem excludes" if problem.nonzero else None

    def reformulate(self, root: Root) -> CopositiveProgram:
        frame = Frame(root.model, root.box)
        return CopositiveProgram(frame, *slack_form(frame))


class TfqpNonzero(Tfqp):
    """As tfqp, with the slack ν of e'(y + z) >= 1 to exclude x = 0: the paper's (29)."""

    name = "tfqp-nonzero"

    def refusal(self, problem: Problem) -> str | None:
        if not isinstance(problem, TFQP):
            return "takes a TFQP"
        return None if problem.nonzero else "excludes x = 0, which this problem allows"

"""Certified bounds and proved optima for ratios of quadratics."""

from hierarchy_core.errors import (
    CertificateError,
    DenominatorError,
    HierarchyError,
    HierarchyWarning,
    InputError,
    PluginError,
    TooLargeError,
)
from hierarchy_core.hooks import hookimpl
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import MIFQP, TFQP
from hierarchy_core.reading.answers import save_answer
from hierarchy_core.reading.drawing import draw_answer
from hierarchy_core.reading.loading import read
from hierarchy_core.reading.writing import write
from hierarchy_core.registry import Registry
from hierarchy_core.flow.backend import Backend
from hierarchy_core.flow.bounding import bound, reformulate, relax
from hierarchy_core.flow.cone import ConeApproximation
from hierarchy_core.flow.conic import ConicProgram
from hierarchy_core.flow.program import CopositiveProgram
from hierarchy_core.flow.reformulation import Reformulation
from hierarchy_core.results import Bound, Progress, Solution

__all__ = [
    "Backend",
    "Bound",
    "CertificateError",
    "ConeApproximation",
    "ConicProgram",
    "CopositiveProgram",
    "DenominatorError",
    "HierarchyError",
    "HierarchyWarning",
    "InputError",
    "MIFQP",
    "PluginError",
    "Problem",
    "Progress",
    "Quadratic",
    "Reformulation",
    "Registry",
    "Solution",
    "TFQP",
    "TooLargeError",
    "bound",
    "draw_answer",
    "hookimpl",
    "read",
    "reformulate",
    "relax",
    "save_answer",
    "write",
]

"""Certified bounds and proved optima for ratios of quadratics."""

from hierarchy_core.bounding.entry import bound, reformulate, relax
from hierarchy_core.certificates.certificate import Certificate
from hierarchy_core.checker.verdict import Verdict
from hierarchy_core.checker.verification import verify
from hierarchy_core.convergence.converging import converge
from hierarchy_core.convergence.table import Convergence
from hierarchy_core.errors import (
    CertificateError,
    DenominatorError,
    HierarchyError,
    HierarchyWarning,
    InputError,
    PluginError,
    TooLargeError,
)
from hierarchy_core.flow.backend import Backend
from hierarchy_core.flow.cone import ConeApproximation
from hierarchy_core.flow.program import CopositiveProgram
from hierarchy_core.flow.reformulation import Reformulation
from hierarchy_core.general.problem import GeneralProgram
from hierarchy_core.hooks import hookimpl
from hierarchy_core.interop.cvxpy_models import from_cvxpy
from hierarchy_core.interop.picos_models import from_picos, solve_picos
from hierarchy_core.interop.registration import register_with_cvxpy as _register_with_cvxpy
from hierarchy_core.matrices.copositivity import Copositivity, copositivity
from hierarchy_core.matrices.membership import Membership, membership
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import MIFQP, TFQP
from hierarchy_core.reading.answers import save_answer
from hierarchy_core.reading.drawing import draw_answer
from hierarchy_core.reading.loading import read
from hierarchy_core.reading.writing import write
from hierarchy_core.registry import Registry
from hierarchy_core.reports.files import save_report
from hierarchy_core.results import Bound, Progress, Solution
from hierarchy_core.solving import solve

__all__ = [
    "Backend",
    "Bound",
    "Certificate",
    "CertificateError",
    "ConeApproximation",
    "Convergence",
    "CopositiveProgram",
    "Copositivity",
    "DenominatorError",
    "GeneralProgram",
    "HierarchyError",
    "HierarchyWarning",
    "InputError",
    "MIFQP",
    "Membership",
    "PluginError",
    "Problem",
    "Progress",
    "Quadratic",
    "Reformulation",
    "Registry",
    "Solution",
    "TFQP",
    "TooLargeError",
    "Verdict",
    "bound",
    "converge",
    "copositivity",
    "draw_answer",
    "from_cvxpy",
    "from_picos",
    "hookimpl",
    "membership",
    "read",
    "reformulate",
    "relax",
    "save_answer",
    "save_report",
    "solve",
    "solve_picos",
    "verify",
    "write",
]

_register_with_cvxpy()

"""Certified bounds and proved optima for ratios of quadratics."""

from hierarchy_core.certificates.certificate import Certificate
from hierarchy_core.certificates.checker.verdict import Verdict
from hierarchy_core.drivers.bounding.entry import bound, reformulate, relax
from hierarchy_core.drivers.convergence.converging import converge
from hierarchy_core.drivers.interop.cvxpy_models import from_cvxpy
from hierarchy_core.drivers.interop.picos_models import from_picos, solve_picos
from hierarchy_core.drivers.interop.pyomo_models import from_pyomo
from hierarchy_core.drivers.interop.registration import register_solver as _register_solver
from hierarchy_core.drivers.matrices.copositivity import Copositivity, copositivity
from hierarchy_core.drivers.matrices.membership import Membership, membership
from hierarchy_core.drivers.solving import solve
from hierarchy_core.drivers.verifying import verify
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.general import GeneralProgram
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_rows import QuadraticConstraint
from hierarchy_core.problems.ratio import MIFQP, TFQP
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.reading.answers import save_answer
from hierarchy_core.reading.drawing import draw_answer
from hierarchy_core.reading.loading import read
from hierarchy_core.reading.writing import write
from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import ConeApproximation
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.relaxations.reformulation import Reformulation
from hierarchy_core.results.outcomes import Bound, Progress, Solution
from hierarchy_core.results.saving.files import save_report
from hierarchy_core.results.table import Convergence
from hierarchy_core.runtime.errors import (
    CertificateError,
    DenominatorError,
    HierarchyError,
    HierarchyWarning,
    InputError,
    PluginError,
    TooLargeError,
)
from hierarchy_core.runtime.hooks import hookimpl
from hierarchy_core.runtime.registry import Registry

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
    "QuadraticConstraint",
    "Reformulation",
    "Registry",
    "Solution",
    "SumOfRatios",
    "TFQP",
    "TooLargeError",
    "Verdict",
    "bound",
    "converge",
    "copositivity",
    "draw_answer",
    "from_cvxpy",
    "from_picos",
    "from_pyomo",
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

_register_solver()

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
from hierarchy_core.reading.loading import read
from hierarchy_core.registry import Registry

__all__ = [
    "MIFQP",
    "TFQP",
    "CertificateError",
    "DenominatorError",
    "HierarchyError",
    "HierarchyWarning",
    "InputError",
    "PluginError",
    "Problem",
    "Quadratic",
    "Registry",
    "TooLargeError",
    "hookimpl",
    "read",
]

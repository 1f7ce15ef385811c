"""Reductions from one problem to another."""

from hierarchy_core import hookimpl
from hierarchy_core.extend import Reduction
from hierarchy_plugins.reductions.discrete import OwnDiscreteForm
from hierarchy_plugins.reductions.models import ModelToRatio
from hierarchy_plugins.reductions.ratios import SumToRows

__all__ = ["ModelToRatio", "OwnDiscreteForm", "SumToRows"]


@hookimpl
def hierarchy_reductions() -> list[Reduction]:
    return [ModelToRatio(), OwnDiscreteForm(), SumToRows()]

"""Families of valid inequalities."""

from hierarchy_core import hookimpl
from hierarchy_core.extend import CutFamily
from hierarchy_plugins.cuts.integer import Pair, Split
from hierarchy_plugins.cuts.odd_sets import OddSet, Pentagonal
from hierarchy_plugins.cuts.products import Products
from hierarchy_plugins.cuts.triangle import Triangle

__all__ = ["OddSet", "Pair", "Pentagonal", "Products", "Split", "Triangle"]


@hookimpl
def hierarchy_cuts() -> list[CutFamily]:
    return [Products(), Triangle(), Pentagonal(), OddSet(), Pair(), Split()]

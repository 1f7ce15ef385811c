"""The public surface for plugin authors. The built-in plugins import nothing else from the core."""

from hierarchy_core.arrays import Bools, Floats, Ints, Sparse
from hierarchy_core.problems.base import DiscreteForm
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.reading.cells import Cells
from hierarchy_core.reading.columns import WeightOption, edge_columns, is_period_column, named_ends
from hierarchy_core.reading.conversion import (
    GraphOptions,
    as_edge_list,
    as_graph,
    as_matrix,
    as_table,
    plain_labels,
)
from hierarchy_core.reading.data import EdgeList, Graph, Label, Matrix, Recipe, Table, counted
from hierarchy_core.reading.interfaces import Format, Match, ProblemFamily
from hierarchy_core.reading.limits import check_limit, check_nesting
from hierarchy_core.reading.numerals import is_number, parse_count, parse_numbers
from hierarchy_core.reading.output import check_output, write_atomically
from hierarchy_core.reading.source import Source

__all__ = [
    "Bools",
    "Cells",
    "DiscreteForm",
    "EdgeList",
    "Floats",
    "Format",
    "Graph",
    "GraphOptions",
    "Ints",
    "Label",
    "Match",
    "Matrix",
    "ProblemFamily",
    "RatioProblem",
    "Recipe",
    "Source",
    "Sparse",
    "Table",
    "WeightOption",
    "as_edge_list",
    "as_graph",
    "as_matrix",
    "as_table",
    "check_limit",
    "check_nesting",
    "check_output",
    "counted",
    "edge_columns",
    "is_number",
    "is_period_column",
    "named_ends",
    "parse_count",
    "parse_numbers",
    "plain_labels",
    "write_atomically",
]

"""The public surface for plugin authors. The built-in plugins import nothing else from the core."""

from hierarchy_core.certificates.convex import Curvature, SharpeProof, SharpeSide, TangentProof
from hierarchy_core.certificates.records import DualProof
from hierarchy_core.expressions.graph import Expressions, is_power, unsupported
from hierarchy_core.expressions.problem import ExpressionProblem
from hierarchy_core.expressions.reduced import is_model, rewritten
from hierarchy_core.expressions.stating import stated
from hierarchy_core.problems.base import DiscreteForm
from hierarchy_core.problems.lifted import Lifted, Quotient
from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.reading.cells import Cells
from hierarchy_core.reading.columns import (
    WeightOption,
    edge_columns,
    is_period_column,
    named_ends,
    weight_attribute,
)
from hierarchy_core.reading.conversion import (
    GraphOptions,
    as_edge_list,
    as_graph,
    as_matrix,
    as_table,
    plain_labels,
)
from hierarchy_core.reading.data import EdgeList, Graph, Label, Matrix, Recipe, Table, counted
from hierarchy_core.reading.interfaces import Content, Format, Match, ProblemFamily
from hierarchy_core.reading.limits import check_limit
from hierarchy_core.reading.numerals import is_number, parse_numbers
from hierarchy_core.reading.source import Source
from hierarchy_core.reading.tables.entries import numeral
from hierarchy_core.reading.tables.preparation import TableOptions
from hierarchy_core.reading.tables.text import read_table
from hierarchy_core.relaxations.backend import ConicBackend
from hierarchy_core.relaxations.cone import Outcome, Relaxation
from hierarchy_core.relaxations.conic import ConicProgram, ConicSolution, Size
from hierarchy_core.relaxations.engine.interface import Iterate, Iteration, MatrixBackend, MatrixProblem
from hierarchy_core.relaxations.engine.rlt import violated_products
from hierarchy_core.relaxations.moments.cone import MomentCone
from hierarchy_core.relaxations.moments.quotient import Block
from hierarchy_core.relaxations.moments.ring import choose, count_multisets
from hierarchy_core.relaxations.outer import PointCone
from hierarchy_core.relaxations.reformulation import slack_form
from hierarchy_core.runtime.arrays import Bools, Floats, Ints, Sparse
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.kernels import Kernel
from hierarchy_core.runtime.processes import one_blas_thread, run_killable, without_warnings
from hierarchy_core.search.bounds.convex.cones import ConeMultipliers, ConeRows, ConeSide
from hierarchy_core.search.bounds.convex.rows import ConvexRows, RowSide
from hierarchy_core.search.bounds.convex.sharpe import SharpeCertifier
from hierarchy_core.search.bounds.convex.switches import find_switches
from hierarchy_core.search.bounds.convex.tangent import TangentCertifier
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.search.bounds.result import NodeResult
from hierarchy_core.search.bounds.subproblem import Subproblem
from hierarchy_core.standard_form.cuts import CutFamily, Cuts, Separation
from hierarchy_core.standard_form.farkas import refute
from hierarchy_core.standard_form.frame import Frame, Kind, Layout
from hierarchy_core.standard_form.linear import solve_linear
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.presolve import Root
from hierarchy_core.standard_form.reduction import Reduced, Reduction
from hierarchy_core.standard_form.steps import DenominatorRange, Split, SplitCut

__all__ = [
    "Block",
    "Bools",
    "Box",
    "Budget",
    "Cells",
    "ConeMultipliers",
    "ConeRows",
    "ConeSide",
    "ConicBackend",
    "ConicProgram",
    "ConicSolution",
    "Content",
    "ConvexRows",
    "Curvature",
    "CutFamily",
    "Cuts",
    "DenominatorRange",
    "DiscreteForm",
    "DualProof",
    "EdgeList",
    "ExpressionProblem",
    "Expressions",
    "Floats",
    "Format",
    "Frame",
    "Graph",
    "GraphOptions",
    "Ints",
    "Iterate",
    "Iteration",
    "Kernel",
    "Kind",
    "Label",
    "Layout",
    "Lifted",
    "Match",
    "Matrix",
    "MatrixBackend",
    "MatrixProblem",
    "Model",
    "MomentCone",
    "NodeBound",
    "NodeResult",
    "Outcome",
    "PointCone",
    "ProblemFamily",
    "QuadraticCheck",
    "QuadraticRows",
    "Quotient",
    "RatioProblem",
    "Recipe",
    "Reduced",
    "Reduction",
    "Relaxation",
    "Root",
    "Separation",
    "RowSide",
    "SharpeCertifier",
    "SharpeProof",
    "SharpeSide",
    "Size",
    "Source",
    "Sparse",
    "Split",
    "SplitCut",
    "Stopped",
    "Subproblem",
    "Table",
    "TableOptions",
    "TangentCertifier",
    "TangentProof",
    "WeightOption",
    "as_edge_list",
    "as_graph",
    "as_matrix",
    "as_table",
    "check_limit",
    "choose",
    "count_multisets",
    "counted",
    "edge_columns",
    "find_switches",
    "is_model",
    "is_number",
    "is_period_column",
    "is_power",
    "named_ends",
    "one_blas_thread",
    "parse_numbers",
    "plain_labels",
    "numeral",
    "read_table",
    "refute",
    "rewritten",
    "run_killable",
    "slack_form",
    "solve_linear",
    "stated",
    "unsupported",
    "violated_products",
    "weight_attribute",
    "without_warnings",
]

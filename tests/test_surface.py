"""The public surface is frozen: a name may be added here on purpose, and never removed."""

import ast
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

SURFACE = {
    "hierarchy_core": """
        Backend Bound Certificate CertificateError ConeApproximation Convergence CopositiveProgram
        Copositivity DenominatorError GeneralProgram HierarchyError HierarchyWarning InputError MIFQP
        Membership PluginError Problem Progress Quadratic Reformulation Registry Solution TFQP TooLargeError
        Verdict bound converge copositivity draw_answer from_cvxpy from_picos hookimpl membership read
        QuadraticConstraint SumOfRatios from_pyomo
        reformulate relax save_answer save_report solve solve_picos verify write
    """,
    "hierarchy_core.extend": """
        Block Bools Budget Cells ConicBackend ConicProgram ConicSolution Content CutFamily Cuts
        DenominatorRange DiscreteForm EdgeList Floats Format Frame Graph GraphOptions Ints Iterate Iteration
        Kernel Kind Label Layout Match Matrix MatrixBackend MatrixProblem MomentCone Outcome PointCone
        ProblemFamily RatioProblem Recipe Relaxation Root Separation Size Source Sparse Stopped Table
        WeightOption as_edge_list as_graph as_matrix as_table check_limit choose count_multisets counted
        edge_columns is_number is_period_column named_ends one_blas_thread parse_numbers plain_labels
        run_killable slack_form violated_products
        Box DualProof Model NodeBound NodeResult Reduced Reduction Split Subproblem without_warnings
        TableOptions numeral read_table weight_attribute SplitCut solve_linear
        ConeMultipliers ConeRows ConeSide ConvexRows RowSide
        Curvature SharpeCertifier SharpeProof SharpeSide TangentCertifier TangentProof find_switches refute
        Lifted Quotient
        QuadraticCheck QuadraticRows
        ExpressionProblem Expressions is_model is_power rewritten stated unsupported
    """,
    "hierarchy_core.testing": """
        ConformanceError check feasible_values
    """,
    "hierarchy_plugins.problems": """
        assortment conductance densest_subgraph edge_expansion max_clique max_cut max_mean normalized_cut
        polarity sharpe stable_set stqp
    """,
}


@pytest.mark.parametrize("name", SURFACE)
def test_the_public_names(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(SURFACE[name].split())
    assert all(hasattr(module, public) for public in module.__all__)


def internal_imports(code):
    """What the code imports from the core other than public names. Module objects would expose the rest."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("hierarchy_core"))
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("hierarchy_core"):
            public = SURFACE.get(node.module, "").split()
            yield from (f"{node.module}.{alias.name}" for alias in node.names if alias.name not in public)


def test_plugins_import_only_public_names():
    sources = {str(path): path.read_text(encoding="utf-8") for path in ROOT.glob("plugins/**/*.py")}
    assert len(sources) > 50
    assert [(path, name) for path, code in sources.items() for name in internal_imports(code)] == []


@pytest.mark.parametrize(
    "code",
    [
        "from hierarchy_core.relaxations.cone import Outcome",
        "from hierarchy_core import arrays",
        "def late():\n    import hierarchy_core.search.tree",
    ],
)
def test_an_internal_import_is_found(code):
    assert len(list(internal_imports(code))) == 1


def test_the_reference_lists_the_names_of_the_core():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = re.findall(r"\w+", " ".join(re.findall(r" members: \[(.*?)\]", page, re.DOTALL)))
    assert sorted([*listed, "hookimpl"]) == sorted(SURFACE["hierarchy_core"].split())

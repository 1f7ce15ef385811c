from pathlib import Path

import pytest

import hierarchy_core as hc


@pytest.fixture(scope="session")
def samples():
    """One graph, one model and one table, typed in each format."""
    return Path(__file__).parent / "samples"


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name that says nothing about the format."""

    def save(content, name="input"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def edges(saved):
    """Reads text or bytes as a graph, and gives the weight of each pair of labels."""

    def read(content, **options):
        graph = hc.read(saved(content), "max-cut", **options).graph
        return {(graph.labels[i], graph.labels[j]): w for i, j, w in zip(*graph.edges(), strict=True)}

    return read


@pytest.fixture(scope="session")
def numbers():
    """Everything that defines a problem but its names, as lists that compare exactly."""

    def listed(problem):
        rows, curved = problem.constraints, problem.quadratic_constraints
        terms = (
            problem.terms
            if isinstance(problem, hc.SumOfRatios)
            else [(problem.numerator, problem.denominator)]
        )
        parts = [part for term in terms for part in term]
        vectors = (
            problem.lower,
            problem.upper,
            problem.integer,
            rows.lower,
            rows.upper,
            rows.matrix.toarray(),
            *curved.terms,
            curved.rows.lower,
            curved.rows.upper,
        )
        functions = [(part.Q.toarray().tolist(), part.q.tolist(), part.c) for part in parts]
        return (
            problem.sense,
            getattr(problem, "support", None),
            functions,
            [part.tolist() for part in vectors],
        )

    return listed

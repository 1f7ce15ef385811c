"""Stored files with what version 2 adds.

`switch` is max y - 5 z with y <= 1e6 x and x <= z, all in [0, 1] and z binary. Below z = 0 its proof
tightens x to 0 by row 1, and then y to 0 by row 0. `free` has three contradictory rows on free variables.
The others have the records of the linear and the convex bound.
"""

import gzip

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates.packing import pack
from hierarchy_core.search.checkpoints.container import packed, records_in, sealed, unpacked
from tests.certificates.tampering import unpack

FIRST, SECOND = 2, 3  # the places of the tightenings among the records


def test_the_samples_have_version_2(version2):
    for name in ("switch", "free"):
        assert gzip.decompress(version2.certificate(name)).startswith(b"copositive-hierarchy certificate 2\n")
    assert version2.checkpoint("switch").read_bytes().startswith(b"copositive-hierarchy checkpoint 2\n")


def test_a_tree_with_tightenings_verifies(version2):
    records = unpack(version2.certificate("switch"))
    assert [k for k, record in enumerate(records) if "tightening" in record] == [FIRST, SECOND]
    for certificate in (version2.certificate("switch"), pack(records)):
        verdict = hc.verify(version2.problem("switch"), certificate)
        assert verdict.objective == 0 <= verdict.bound < 1e-7 and verdict.leaves == 2


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"value": -5e-324}, "do not imply the limit"),
        ({"upper": False, "value": 0.5}, "do not imply the limit"),
        ({"target": 0}, "does not occur"),
        ({"target": 5}, "target"),
        ({"rows": np.array([0])}, "do not imply the limit"),
        ({"rows": np.array([2])}, "rows"),
        ({"multipliers": np.zeros(1)}, "does not occur"),
        ({"rows": np.array([1, 1]), "multipliers": np.array([1.0, -1.0])}, "does not occur"),
    ],
)
def test_a_tampered_tightening_is_rejected(version2, change, fault):
    records = unpack(version2.certificate("switch"))
    step = records[FIRST]["tightening"]
    (step if change.keys() <= step.keys() else step["limits"][0]).update(change)
    with pytest.raises(hc.CertificateError, match=f"at node 2 of the tree, .*{fault}"):
        hc.verify(version2.problem("switch"), pack(records))


@pytest.mark.parametrize(
    ("order", "fault"),
    [
        ([0, 1, SECOND, FIRST, 4, 5], "node 2 .* do not imply the limit"),
        ([0, FIRST, 1, SECOND, 4, 5], "node 1 .* do not imply the limit"),
        ([0, 1, FIRST, SECOND, 4, FIRST, 5], "node 5 .* do not imply the limit"),
        ([0, 1, FIRST, 4, 5], "node 3 of the tree"),
        ([0, 1, FIRST, SECOND], "ends before"),
    ],
    ids=["swapped", "above its branching", "on the other side", "left out", "without a child"],
)
def test_a_misplaced_tightening_is_rejected(version2, order, fault):
    records = unpack(version2.certificate("switch"))
    with pytest.raises(hc.CertificateError, match=fault):
        hc.verify(version2.problem("switch"), pack([records[k] for k in order]))


def test_a_row_that_is_named_twice_has_the_sum_of_its_multipliers(version2):
    problem, (header, leaf) = version2.problem("free"), unpack(version2.certificate("free"))
    assert leaf["proof"]["rows"].tolist() == [0, 1, 2] * 4
    assert hc.verify(problem, version2.certificate("free")).status == "infeasible"
    leaf["proof"]["multipliers"][0] = 0  # it is about 1e-34, and the free variables no longer cancel
    with pytest.raises(hc.CertificateError, match="do not rule out the box"):
        hc.verify(problem, pack([header, leaf]))


def test_a_checkpoint_with_tightenings_resumes(version2):
    problem, path = version2.problem("switch"), version2.checkpoint("switch")
    *_, claim = map(unpacked, records_in(path))
    assert [step.row for step in claim["path"]] == [-1, 1, 0]
    result = hc.solve(problem, checkpoint=path, node_limit=0, certificate=True, workers=1)
    assert (result.status, result.certified, result.objective, result.nodes) == ("optimal", True, 0, 3)
    assert 0 <= hc.verify(problem, result.certificate).bound < 1e-6


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"row": 0}, "do not imply the limit"),
        ({"value": -1.0}, "do not imply"),
        ({"row": 2}, "leaves the tree"),
    ],
)
def test_a_tampered_tightening_in_a_checkpoint_is_rejected(version2, change, fault):
    path = version2.checkpoint("switch")
    *others, claim = map(unpacked, records_in(path))
    branching, first, second = claim["path"]
    claim["path"] = branching, first._replace(**change), second
    path.write_bytes(sealed(map(packed, [*others, claim])))
    with pytest.raises(hc.InputError, match=fault):
        hc.solve(version2.problem("switch"), checkpoint=path, workers=1)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("lots", ["cuts", "propagation", "lagrangian"]),
        ("budgets", ["fixing", "listing"]),
        ("third", ["corrections"]),
        ("fit", ["square"]),
        ("holdings", ["tangent", "sharpe"]),
    ],
)
def test_linear_and_convex_proofs_verify(version2, name, words):
    text = gzip.decompress(version2.certificate(name))
    assert all(f'"{word}"'.encode() in text for word in words)
    verdict = hc.verify(version2.problem(name), version2.certificate(name))
    assert verdict.violation == 0 and float(verdict.bound) == pytest.approx(
        float(verdict.objective), rel=1e-4
    )


def test_a_ray_verifies(version2):
    assert hc.verify(version2.problem("ray"), version2.certificate("ray")).status == "unbounded"


def test_a_checkpoint_with_cuts_and_narrowings_resumes(version2):
    path = version2.checkpoint("lots")
    assert "narrowing" in {unpacked(record)["kind"] for record in records_in(path)}
    result = hc.solve(version2.problem("lots"), checkpoint=path, workers=1)
    assert (result.status, result.certified, result.objective) == ("optimal", True, pytest.approx(755))


def test_a_tampered_narrowing_in_a_checkpoint_is_rejected(version2):
    path = version2.checkpoint("lots")
    records = list(map(unpacked, records_in(path)))
    next(record for record in records if record["kind"] == "narrowing")["step"].values[0] += 1
    path.write_bytes(sealed(map(packed, records)))
    with pytest.raises(hc.InputError, match="leaves the tree"):
        hc.solve(version2.problem("lots"), checkpoint=path, workers=1)


@pytest.mark.parametrize(
    ("name", "words", "optimum"),
    [
        ("ellipse", ["ellipsoid", "quadratic", "dual"], -2 / 3**0.5),
        ("shelf", ["groups", "quotient", "scaled"], 4.8124260),
    ],
)
def test_quadratic_rows_and_sums_verify_and_resume(version2, name, words, optimum):
    text = gzip.decompress(version2.certificate(name))
    assert all(f'"{word}"'.encode() in text for word in words)
    verdict = hc.verify(version2.problem(name), version2.certificate(name))
    result = hc.solve(version2.problem(name), checkpoint=version2.checkpoint(name), workers=1)
    assert result.status == "optimal"
    assert [float(verdict.bound), result.objective] == pytest.approx([optimum] * 2, rel=1e-4)

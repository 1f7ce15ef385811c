"""Records to arrays and back."""

import dataclasses
import io
import math
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates import records
from hierarchy_core.certificates.encoding import decode, encode
from hierarchy_core.certificates.records import Claim
from hierarchy_core.standard_form import steps
from hierarchy_core.standard_form.steps import Decision
from tests.certificates import instances


def assert_same(left, right):
    left = left.item() if isinstance(left, np.generic) else left
    assert type(left) is type(right)
    if isinstance(left, np.ndarray):
        assert (left.dtype, left.shape, left.tobytes()) == (right.dtype, right.shape, right.tobytes())
    elif dataclasses.is_dataclass(left):
        for field in dataclasses.fields(left):
            assert_same(getattr(left, field.name), getattr(right, field.name))
    elif isinstance(left, dict):
        assert_same(list(left.items()), list(right.items()))
    elif isinstance(left, list | tuple):
        for one, other in zip(left, right, strict=True):
            assert_same(one, other)
    else:
        assert repr(left) == repr(right)


def through_a_file(value):
    file = io.BytesIO()
    np.savez(file, **encode(value))
    file.seek(0)
    return decode(np.load(file, allow_pickle=False))


@pytest.mark.parametrize("options", [{"cuts": True, "tolerance": 0.01}, {"cone": "pvz", "level": 1}])
@pytest.mark.parametrize("problem", [instances.polarity(4, 1), instances.integers(2, 0, reach=2)])
def test_evidence_comes_back_bit_for_bit(problem, options):
    result = hc.bound(problem, **options)
    evidence = through_a_file(result.evidence)
    assert_same(result.evidence, evidence)
    assert bytes(hc.Certificate(problem, evidence)) == bytes(result.certificate)


def test_every_other_record_and_awkward_numbers():
    path = (Decision(3, 0.0, 0), Decision(10**6, -0.1, -1))
    awkward = [
        np.array(values) for values in ([-0.0, 1], [math.inf, math.nan], [5e-324], [2**62], [True], 7.5)
    ]
    value = {
        "claims": [
            Claim(path, records.LinearProof(None)),
            Claim((), records.EnumerationProof(Fraction(-(10**5000), 3) / 10**4990)),
            Claim(path[:1], records.DiagonalProof(0.1, np.array([1, 2.0**40]), -math.inf)),
        ],
        (1, 2): [
            steps.Enclosure([(0, -1, np.zeros(0))], 2.5),
            steps.Tightening(np.ones(2), [(0, 1, 3.0)]),
        ],
        "rest": (*awkward, np.zeros((0, 2), np.int64), np.arange(6.0).reshape(2, 3).T, path[0], np.int64(4)),
    }
    assert_same(value, through_a_file(value))


def test_other_objects_are_not_encoded():
    for value in (object(), np.array([None]), hc.Quadratic()):
        with pytest.raises(TypeError, match="not a proof record"):
            encode([value])


@pytest.mark.parametrize(
    "outline",
    [
        b"[",
        b"[]",
        b'["eval","1"]',
        b'["Claim",["dict"]]',
        b'["Fraction","0x1","0x0"]',
        b'["array","uint8",0,"object",1]',
        b'["array","uint8",0,"int64",9]',
        b'["array","uint8",-2,"int64",1]',
        b"[" * 100_000,
    ],
    ids=range(9),
)
def test_damage_is_reported(outline):
    with pytest.raises(hc.CertificateError, match="damaged"):
        decode({"outline": np.frombuffer(outline, np.uint8), "uint8": np.zeros(3, np.uint8)})

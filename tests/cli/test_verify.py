import json
from pathlib import Path

import pytest

RING = "ring.txt --problem max-cut"


@pytest.fixture
def proof(copos):
    assert copos(f"bound {RING} --cone sdp --certificate proof").status == 0
    return Path("proof")


def test_a_bound_verifies(copos, proof):
    run = copos(f"verify {RING} proof")
    assert run.status == 0 and run.out.startswith("verified: the maximum is at most 4.5225")
    data = copos(f"verify {RING} proof --json").data
    assert data["verified"] and data["statement"] in run.out


def test_a_proof_of_another_problem_fails_with_status_1(copos, proof):
    run = copos("verify networkx:petersen proof --problem max-cut --json")
    assert run.status == 1 and json.loads(run.out)["verified"] is False


def test_a_damaged_proof_fails_with_status_1(copos, proof):
    assert copos(f"verify {RING} proof --size-limit 10").status == 1
    proof.write_bytes(proof.read_bytes()[:-20])
    run = copos(f"verify {RING} proof")
    assert (run.status, run.out) == (1, "") and "error: the certificate is rejected" in run.err


def test_a_missing_proof_is_bad_input(copos):
    run = copos(f"verify {RING} absent")
    assert run.status == 2 and "cannot read absent" in run.err


def test_a_run_with_no_proof_says_that_the_old_file_is_not_its_own(copos, proof):
    before = proof.read_bytes()
    run = copos(f"bound {RING} --time-limit 0 --certificate proof")
    assert run.status == 0 and "proof is not written" in run.err and "from another run" in run.err
    assert proof.read_bytes() == before


def test_swapped_arguments_are_recognised(copos, proof):
    run = copos("verify proof ring.txt --problem max-cut")
    assert run.status == 2 and "proof is a certificate; give the source first" in run.err

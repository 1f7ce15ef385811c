import math
from fractions import Fraction
from pathlib import Path

import pytest

import hierarchy_core as hc

SHOR = (25 + 5 * math.sqrt(5)) / 8
RING = "bound ring.txt --problem max-cut"


def test_the_main_job(copos, data):
    run = copos(f"bound '{data}/signed/cloister.txt' --problem polarity --cone dnn")
    side, _, value, verdict = run.out.splitlines()[0].split()
    assert (run.status, side, verdict) == (0, "upper", "(certified)")
    assert value == "7.55897"
    assert "18 nodes" in run.err


def test_text_and_json_agree_and_labels_stay_text(copos):
    text, data = copos(f"{RING} --cone sdp"), copos(f"{RING} --cone sdp --json").data
    assert (data["side"], data["certified"], data["cone"], data["level"]) == ("upper", True, "sdp", 0)
    assert data["value"] == pytest.approx(SHOR, abs=1e-5)
    assert Fraction(text.out.split()[2]) == Fraction(math.ceil(Fraction(data["value"]) * 10**5), 10**5)
    assert "[red]" in text.out and "tfqp" not in text.out and "mifqp-binary, exact" in text.out
    assert text.err.startswith("read: ring.txt (edgelist): 5 nodes, 5 edges")


def test_flags_reach_the_solver(copos):
    data = copos(f"{RING} --cone pvz --level 1 --backend picos:cvxopt --json").data
    assert (data["backend"], data["level"]) == ("picos", 1) and 4 <= data["value"] < 4.0001
    data = copos(f"{RING} --cuts triangle,pentagonal --backend first-order --tolerance 1e-4 --json").data
    assert data["cuts"] == ["triangle", "pentagonal"] and 4 <= data["value"] < 4.01
    data = copos(
        "bound networkx:karate_club --problem max-cut --backend first-order --cutoff 200 --json"
    ).data
    assert data["status"] == "cutoff" and 179 <= data["value"] <= 200


def test_a_time_limit_is_a_result_with_null_for_infinity(copos):
    data = copos(f"{RING} --time-limit 0 --json").data
    assert (data["status"], data["value"], data["certified"]) == ("time_limit", None, False)


def test_an_infeasible_problem_is_a_result(copos):
    hc.write(hc.MIFQP(hc.Quadratic(q=[1, 1]), constraints=([1, 1], 3, 3), bounds=(0, 1)), "none.json")
    run = copos("bound none.json --output point.csv")
    assert run.status == 0 and run.out.startswith("infeasible")
    assert "warning: point.csv is not written, since no feasible point" in run.err
    assert not Path("point.csv").exists()


def test_a_denominator_from_a_second_file(copos):
    for name, objective in (("top", "6 p + 4 q"), ("bottom", "p + q")):
        text = f"Maximize\n {objective}\nSubject To\nBounds\n 2 <= p <= 3\n 1 <= q <= 2\nGeneral\n p q\nEnd\n"
        Path(f"{name}.lp").write_text(text)
    data = copos("bound top.lp --denominator bottom.lp --json").data
    assert 5.5 <= data["value"] < 5.5001 and data["answer"] == {"variables": {"p": 3, "q": 1}}

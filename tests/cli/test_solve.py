import json
from pathlib import Path

import pytest

import hierarchy_core as hc
from hierarchy_core.drivers import solving

RING = "ring.txt --problem max-cut"


def test_the_optimum_is_a_fraction_with_a_proof(copos):
    ratio = hc.Quadratic(q=[6, 4]), hc.Quadratic(q=[1, 1])
    hc.write(hc.MIFQP(*ratio, bounds=([2, 1], [3, 2]), integrality=1, sense="max", names="pq"), "model.json")
    run = copos("solve model.json --certificate proof --workers 1")
    assert run.status == 0 and run.out.split()[:4] == ["objective", "5.5", "=", "11/2"]
    assert "p = 3, q = 1" in run.out
    assert copos("verify model.json proof").out == "verified: the maximum is 11/2\n"


def test_the_answer_is_printed_saved_and_drawn(copos):
    data = copos(f"solve {RING} --json --output best.json --plot search.png --html page.html").data
    assert (data["status"], data["objective"], data["bound"], data["gap"]) == ("optimal", 4, 4, 0)
    assert json.loads(Path("best.json").read_bytes())["side"] == data["answer"]["side"]
    assert Path("search.png").read_bytes().startswith(b"\x89PNG")
    assert "[red]" in Path("page.html").read_text(encoding="utf-8")
    again = copos(f"solve {RING} --json --start best.json --output best.json --time-limit 0").data
    assert (again["status"], again["x"]) == ("time_limit", data["x"])


def test_a_search_resumes_from_its_checkpoint_and_no_other_problem_does(copos):
    line = f"solve {RING} --checkpoint state --workers 1 --json"
    assert copos(f"{line} --node-limit 0").data["status"] == "node_limit"
    saved = Path("state").read_bytes()
    other = copos("solve networkx:petersen --problem max-cut --checkpoint state")
    assert other.status == 2 and Path("state").read_bytes() == saved
    data = copos(line).data
    assert (data["status"], data["objective"]) == ("optimal", 4)


def test_every_flag_reaches_the_search(copos, monkeypatch):
    calls = []

    def solve(problem, *arguments, **options):
        calls.append((arguments, options))
        return hc.Solution("interrupted", None, float("inf"), float("inf"), None, 0, 0.0, problem=problem)

    monkeypatch.setattr(solving, "solve", solve)
    limits = "--time-limit 9 --gap 0.1 --node-limit 5 --memory-limit 1GB --seed 3 --cuts none"
    limits += " --cone pvz --level 1 --reformulation tfqp --backend scs --node-bound convex --reduction none"
    limits += " --no-certify"
    data = copos(f"solve {RING} {limits} --workers 2 --scheduler here --checkpoint state --json").data
    assert (data["status"], data["objective"], data["bound"], data["gap"]) == (
        "interrupted",
        None,
        None,
        None,
    )
    ((arguments, options),) = calls
    assert arguments == (9, 0.1) and callable(options.pop("callback"))
    assert options == {
        "cone": "pvz",
        "level": 1,
        "reformulation": "tfqp",
        "backend": "scs",
        "node_bounds": ["convex"],
        "reductions": "none",
        "start": None,
        "seed": 3,
        "cuts": "none",
        "node_limit": 5,
        "memory_limit": "1GB",
        "certificate": False,
        "certify": False,
        "workers": 2,
        "scheduler": "here",
        "checkpoint": "state",
    }


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--start 0,1", "2 values for 5"), ("--start 0,0,0,0,7", "not feasible"), ("--workers 0", "workers")],
)
def test_bad_input(copos, flags, message):
    run = copos(f"solve {RING} {flags}")
    assert (run.status, run.out) == (2, "") and message in run.err


def test_a_cone_and_node_bounds(copos):
    line = "solve networkx:florentine_families --problem max-cut --workers 1 --json"
    named = copos(f"{line} --node-bound enumeration --node-bound diagonal").data
    assert (named["objective"], named["node_bounds"]) == (17, ["diagonal", "enumeration"])
    flow = "--cone sdp --level 0 --reformulation mifqp-binary --backend picos --reduction none"
    level = copos(f"{line} {flow}").data
    assert (level["objective"], level["node_bounds"], level["backend"]) == (17, ["sdp"], "picos")

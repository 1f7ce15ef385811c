import csv
import json
from pathlib import Path

import pytest

RING = "converge ring.txt --problem max-cut"


def test_a_gap_shrinks_on_a_real_graph(copos):
    data = copos("converge networkx:florentine_families --problem edge-expansion --json").data
    gaps = [row["gap"] for row in data["rows"] if row["side"] == "lower"]
    assert len(gaps) == 3 and gaps[0] > 2 * gaps[1] > 0.1 and gaps[2] < 1e-5
    # One marriage joins the Pazzi and the Salviati to all the others.
    assert data["status"] == "closed" and data["lower"] <= 0.5 == data["upper"]


def test_every_file_tells_the_same_story(copos):
    files = "--csv t.txt --latex t.tex --html t.html --plot t.svg --output best.json"
    data = copos(f"{RING} --cone sdp --cone pvz,yildirim --max-level 1 --gap 0 --json {files}").data
    assert [row["cone"] for row in data["rows"]] == ["sdp", "pvz", "pvz", "yildirim"]
    with open("t.txt") as file:
        assert [float(row["value"]) for row in csv.DictReader(file)] == [row["value"] for row in data["rows"]]
    assert all("4.522543" in Path(name).read_text(encoding="utf-8") for name in ("t.tex", "t.html"))
    assert b"<svg" in Path("t.svg").read_bytes()
    best = json.loads(Path("best.json").read_bytes())
    assert (best["cut_edges"], best["upper"]) == (4, data["upper"])


def test_limits_and_cuts(copos):
    rows = copos(f"{RING} --cone sdp --cuts triangle --json").data["rows"]
    assert [row["cuts"] for row in rows] == [[], ["triangle"]]
    assert rows[1]["share"] == pytest.approx(1, abs=1e-3)
    run = copos(f"{RING} --memory-limit 100")
    assert run.status == 0 and run.out.count("skipped") == 4
    assert copos(f"{RING} --time-limit 0 --json").data["status"] == "time_limit"
    assert len(copos(f"{RING} --gap 0.5 --json").data["rows"]) == 1

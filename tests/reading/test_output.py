"""Output files, saved answers and drawings."""

import csv
import json
import os

import networkx as nx
import pytest

import hierarchy_core as hc
from hierarchy_core.reading.answers import check_answer_path
from hierarchy_core.reading.drawing import check_drawing
from hierarchy_core.reading.output import check_output, write_atomically

LABELS = ["=1+1", "<script>", "$x_1", r"$\frac$", "[red]", "Zoë, Jr."]
CAMPS = [1, 1, 1, -1, 0, 0]


@pytest.fixture
def problem():
    return hc.read(nx.path_graph(LABELS), "polarity")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "answer").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(hc.InputError, match="No space"):
        write_atomically(tmp_path / "answer", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("answer", "old")]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")
def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", "é")
    assert (tmp_path / "real").read_bytes() == "é".encode()
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_bad_paths_are_found_before_anything_is_written(tmp_path, problem):
    (tmp_path / "input.csv").touch()
    for check, message in [
        (lambda: check_output(tmp_path), "is a folder"),
        (lambda: check_output(tmp_path / "missing" / "out"), "does not exist"),
        (lambda: check_output(tmp_path / "input.csv", tmp_path / "input.csv"), "also an input"),
        (lambda: check_answer_path(tmp_path / "out.docx"), ".json, .csv"),
        (lambda: check_drawing(problem, tmp_path / "out.docx"), ".png"),
        (lambda: check_drawing(hc.MIFQP(hc.Quadratic(q=[1])), tmp_path / "out.png"), "on a graph"),
    ]:
        with pytest.raises(hc.InputError, match=message):
            check()
    check_output(tmp_path / "fine", None, "networkx:petersen")
    assert [path.name for path in tmp_path.iterdir()] == ["input.csv"]


def test_labels_stay_text_in_csv(tmp_path, problem):
    hc.save_answer(problem, CAMPS, tmp_path / "camps.csv")
    with open(tmp_path / "camps.csv", encoding="utf-8-sig", newline="") as file:
        nodes, groups = zip(*csv.reader(file), strict=True)
    assert nodes == ("node", "'=1+1", *LABELS[1:])
    assert groups == ("group", "camp_a", "camp_a", "camp_a", "camp_b", "undecided", "undecided")


def test_json_holds_the_labels_as_they_are_and_no_infinity(tmp_path, problem):
    hc.save_answer(problem, CAMPS, tmp_path / "camps.json", {"bound": float("inf")})
    answer = json.loads((tmp_path / "camps.json").read_text("utf-8"))
    assert (answer["camp_a"], answer["polarity"], answer["bound"]) == (LABELS[:3], 0.5, None)


def test_negative_values_stay_numbers(tmp_path):
    hc.save_answer(hc.TFQP(hc.Quadratic(q=[1, 1])), [-1, 0], tmp_path / "x.tsv")
    assert (tmp_path / "x.tsv").read_text().split() == ["name", "value", "x0", "-1", "x1", "0"]


def test_a_drawing_shows_the_groups_and_the_labels_as_text(tmp_path, problem):
    matplotlib = pytest.importorskip("matplotlib")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        hc.draw_answer(problem, CAMPS, tmp_path / "camps.svg")
    drawing = (tmp_path / "camps.svg").read_text("utf-8")
    for text in ("camp a (3)", "undecided (2)", "&lt;script&gt;", r"$\frac$"):
        assert f">{text}</text>" in drawing
    assert "<script>" not in drawing


def test_edges_that_leave_the_answer_are_faint(tmp_path):
    pytest.importorskip("matplotlib")
    hc.draw_answer(hc.read(nx.path_graph(4), "densest-subgraph"), [1, 1, 0, 0], tmp_path / "path.svg")
    drawing = (tmp_path / "path.svg").read_text("utf-8")
    assert [drawing.count(f"stroke-opacity: {opacity};") for opacity in (0.7, 0.175)] == [1, 2]

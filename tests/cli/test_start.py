from pathlib import Path

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.cli.start import read_start

PROBLEM = hc.MIFQP(hc.Quadratic(q=[1, 1, 1]), bounds=(-3, 3), names=["a", "=b, c", "d"])


@pytest.mark.parametrize("given", ["-1,0,2.5", "-1 0 2.5", "[-1, 0, 2.5]"])
def test_values_on_the_command_line(given):
    assert read_start(given, PROBLEM).tolist() == [-1, 0, 2.5]


@pytest.mark.parametrize(
    "text",
    [
        "-1\n0\n2.5\n",
        "\ufeff-1;0;2.5\r\n",
        "[-1, 0, 2.5]",
        '{"x": [-1, 0, 2.5], "status": "optimal"}',
        '{"d": 2.5, "a": -1}',
        "# a solution\nobjvar   1.5\nd   2.5\na   -1\n",
    ],
)
def test_values_in_a_file(text, tmp_path):
    (path := tmp_path / "start").write_bytes(text.encode())
    assert read_start(str(path), PROBLEM).tolist() == [-1, 0, 2.5]


@pytest.mark.parametrize("suffix", ["json", "csv", "tsv"])
def test_a_saved_answer_is_a_start(suffix, tmp_path):
    hc.save_answer(PROBLEM, np.array([-1, 3, 2.5]), path := tmp_path / f"best.{suffix}")
    assert read_start(str(path), PROBLEM).tolist() == [-1, 3, 2.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2", "2 values for 3 variables"),
        ("1 2 nan", "'nan' is not a finite number"),
        ("a 1\nz 2", "no variable 'z'"),
        ("node,group\na,camp_a", "give a .json file that --output wrote"),
        ("[1, 2", "not valid JSON"),
        ("[1, [2], 3]", "not a finite number"),
    ],
)
def test_what_is_no_point_is_refused(text, message, tmp_path):
    (path := tmp_path / "start").write_text(text)
    with pytest.raises(hc.InputError, match=f"--start .*{message}"):
        read_start(str(path), PROBLEM)


def test_a_missing_file_is_named():
    assert not Path("absent.json").exists()
    with pytest.raises(hc.InputError, match="--start absent.json"):
        read_start("absent.json", PROBLEM)

import hierarchy_core as hc
from hierarchy_core.cli import progress

STATE = hc.Progress("searching", 1.0, bound=1 / 3, objective=0.25, gap=1 / 3, nodes=1200, open_nodes=7)
LINE = "searching  best 0.25  bound 0.3333334  gap 33.3%  nodes 1,200 (7 open)"


def test_a_log_gets_plain_lines_and_standard_output_gets_nothing(copos, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0)
    with progress.watching("max") as callback:
        print("a solver talks")
        callback(STATE)
    out, err = capsys.readouterr()
    assert out == "" and err.startswith("a solver talks\nprogress: ") and err.endswith(f"{LINE}\n")


def test_a_terminal_gets_a_live_display(copos, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress.watching("max") as callback:
        callback(STATE)
    assert LINE in capsys.readouterr().err
    run = copos("converge ring.txt --problem max-cut --json")
    assert run.data["status"] == "closed"
    assert "<= 4.522543" in run.err and "\x1b[?25h" in run.err  # the cursor is shown again

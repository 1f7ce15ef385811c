import json
import shlex
from dataclasses import dataclass

import pytest

from hierarchy_core.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def data(self):
        """Standard output as one strict JSON object."""
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture
def copos(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that holds ring.txt, a pentagon. Its largest cut is 4."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "ring.txt").write_text("a b\nb [red]\n[red] =1+1\n=1+1 é\né a\n", encoding="utf-8")

    def run(line):
        return Run(main(shlex.split(line)), *capsys.readouterr())

    return run

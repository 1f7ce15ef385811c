"""Every code block of the README and the manual is run, and prints what its page shows."""

import inspect
import io
import re
import tomllib
from contextlib import redirect_stdout

import pytest

from tests.manual.blocks import agrees, blocks_of, commands_of
from tests.manual.shell import ROOT, Shell

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_python(block, names, page):
    """Returns the output. The comment on a `print` line must agree with what that line prints."""
    code = "\n" * block.line + block.code

    def checked_print(*values):
        line = code.split("\n")[inspect.currentframe().f_back.f_lineno - 1]
        printed, (_, _, comment) = " ".join(map(str, values)), line.partition("  # ")
        assert not comment or agrees(comment, printed), f"{line}\nprints\n{printed}"
        print(printed)

    names["print"] = checked_print
    with redirect_stdout(io.StringIO()) as output:
        exec(compile(code, page, "exec"), names)
    return output.getvalue()


def run_page(page):
    blocks, names = blocks_of(page.read_text(encoding="utf-8")), {"__name__": "__main__"}
    with Shell(blocks) as shell:
        for block in blocks:
            outputs = []
            if block.language == "python":
                outputs = [(block.shown, run_python(block, names, page))]
            elif block.language in ("console", "sh"):
                outputs = [(shown, shell.run(line)) for line, shown in commands_of(block)]
            elif block.language == "toml":
                tomllib.loads(block.code)
            else:
                assert block.language == "text", f"no test runs a block of {block.language!r}"
            for shown, printed in outputs:
                assert not shown or agrees(shown, printed), (
                    f"line {block.line} shows\n{shown}\nfor\n{printed}"
                )


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("page", [p for p in PAGES if b"```" in p.read_bytes()], ids=lambda page: page.name)
def test_page(page):
    run_page(page)


def test_the_readme_links_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]+)", PAGES[0].read_text(encoding="utf-8")))
    assert linked == {f"docs/{page.name}" for page in PAGES[1:]} - {"docs/index.md"}


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1 + 1)  # 3\n```\n",
        "```python\nprint('lower', 0.51)\n```\n\n```text\nlower 0.50\n```\n",
        "```python\nprint('a b')\n```\n\n```text\na\n```\n",
        "```console\n$ copos --version\ncopos none\n```\n",
        "```console\n$ copos solve absent.txt\n```\n",
        "```sh\nmake install\n```\n",
        "```sh\npip install '.[absent]'\n```\n",
        "```julia\n1 + 1\n```\n",
        "```python\nprint(1)\n",
    ],
)
def test_a_wrong_page_fails(text, tmp_path):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(AssertionError):
        run_page(tmp_path / "page.md")


def test_times_and_last_digits_may_vary():
    shown = "cone bound seconds\ndnn 0.4469330 0.20\n\ngap 4.1e-7 after 2.91 s\n...\n"
    printed = "cone  bound  seconds\ndnn  0.4469328  11.0\n\ngap 3.3e-7 after 14 s\nside a, b\n"
    assert agrees(shown, printed)
    assert not agrees(shown, printed.replace("0.4469328", "0.448"))

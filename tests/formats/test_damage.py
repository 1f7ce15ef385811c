"""Whatever happens to a file, reading it gives a problem or a HierarchyError, and soon."""

import gzip
import io
import os
import random
import re
import time
from pathlib import Path

import openpyxl
import pytest

import hierarchy_core as hc
from hierarchy_core.reading.limits import LIMITS

ROUNDS = int(os.environ.get("DAMAGE_ROUNDS", "60"))
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t ,;\"'#%*-+.[]{}<>:=\\\xff0"),
    *b"nan inf 1e999 -1 1000000000000 null true [] {} \xc2\xb2 \xd9\xa3 \xef\xbb\xbf \\ud800 0.5".split(),
    b"9" * 5000,
    b"",
]


def originals():
    found = {path.name: path.read_bytes() for path in sorted((Path(__file__).parent / "samples").iterdir())}
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1, 2, 0.5])
    book.save(file)
    packed = gzip.compress(found["named.csv"], mtime=0)
    return found | {
        "book.xlsx": file.getvalue(),
        "named.csv.gz": packed,
        "graph.g6": b">>graph6<<IheA@GUAo\n",
        "graph.s6": b":Fa@x^\n",
        "returns.txt": b"Monthly\n,A,B\n,%,%\n202401,1.5,-99.99\n202402,(0.5),2\n202403,2,-1\n202404,1,3\n\n"
        b"Annual\n,A,B\n2023,4,5\n",
        "graph.b": b"11\np edge 3 2\n\x00\x80\x40",
    }


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        parts = re.split(chance.choice([rb"(\n)", rb"([\w.]+)", rb"(?s)(.)"]), data)
        k, other = chance.randrange(len(parts)), chance.choice(parts)
        changes = [
            [chance.choice(PIECES)],
            [parts[k], chance.choice(PIECES)],
            [],
            [other],
            [parts[k], b"\n", other],
        ]
        parts[k : k + 1] = chance.choice(changes)
        data = b"".join(parts[:k] if chance.random() < 0.1 else parts)
    return data


@pytest.mark.filterwarnings("ignore::hierarchy_core.HierarchyWarning")
@pytest.mark.parametrize(
    ("name", "data"), originals().items(), ids=lambda value: value if isinstance(value, str) else ""
)
def test_a_damaged_file_gives_a_problem_or_our_error(name, data, saved):
    chance, formats = random.Random(name), [known.name for known in hc.Registry().all("format")]
    usual = (
        None
        if name.startswith(("model", "box", "graph.json"))
        else "sharpe"
        if name.startswith(("returns", "portfolio"))
        else "max-cut"
    )
    for _ in range(ROUNDS):
        content, start = damaged(data, chance), time.process_time()
        problem = chance.choice([usual] * 6 + [None, "polarity", "stqp", "sharpe"])
        try:
            outcome = hc.read(
                saved(content), problem, format=chance.choice([None] * 4 * len(formats) + formats)
            )
        except hc.HierarchyError as error:
            outcome = error
        assert isinstance(outcome, hc.Problem) or ";" in str(outcome), (content, outcome)
        assert time.process_time() - start < 5, content


@pytest.mark.parametrize(
    "text",
    [
        "# 1000000000000\n0 1\n",
        "1000000000000 1\n1 2 1\n",
        "p edge 1000000000000 1\ne 1 2\n",
        "23\np edge 1000000000000 1\n\0",
        "*Vertices 1000000000000\n",
        "%%MatrixMarket matrix array real general\n1000000000000 1000000000000\n1\n",
        "name\nQCN\nminimize\n1000000000000\n",
        '{"version": 1, "variables": 1000000000000}',
        '{"a": ' + "[" * 10**5,
        "graph [ " + "a [ " * 10**5,
        "<graphml>" + "<a>" * 10**5,
        "g3\n1000000000000 0 1\n0 0\n0 0\n0 0 0\n0 0\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n",
        '<osil><instanceData><variables numberOfVariables="1000000000000"/></instanceData></osil>',
        "<osil><instanceHeader>" + "<a>" * 10**5,
    ],
    ids=lambda text: text[:20].strip("\0"),
)
def test_absurd_sizes_and_nesting_are_refused(text, saved):
    with pytest.raises(hc.InputError, match="above the limit"):
        hc.read(saved(text), "max-cut")


@pytest.mark.parametrize("name", ["named.csv.gz", "book.xlsx"])
def test_the_limit_applies_to_the_unpacked_size(name, saved, monkeypatch):
    data = gzip.compress(b"1 2\n" * 10**4) if name.endswith(".gz") else originals()[name]
    monkeypatch.setitem(LIMITS, "bytes", 2 * len(data))
    with pytest.raises(hc.InputError, match="above the limit"):
        hc.read(saved(data), "max-cut")

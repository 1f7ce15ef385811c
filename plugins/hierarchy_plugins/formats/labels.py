"""The labels of nodes, from the text that names them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from hierarchy_core.extend import Label

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


def typed_labels(names: Iterable[Any]) -> tuple[Label, ...]:
    """Integers if every name spells one in the usual way, and text otherwise: `007` stays as it is."""
    texts = tuple(map(str, names))
    return tuple(map(int, texts)) if all(map(_WHOLE.fullmatch, texts)) else texts


def names_or_ids(names: Sequence[Any], ids: Iterable[Any]) -> tuple[tuple[Label, ...], tuple[str, ...]]:
    """The nodes' names if they tell the nodes apart, and their ids otherwise; with a note in that case."""
    fallback = [str(key) for key in ids]
    texts = [key if name in (None, "") else str(name) for name, key in zip(names, fallback, strict=True)]
    if len(set(texts)) == len(texts):
        return typed_labels(texts), ()
    return typed_labels(fallback), ("ids used, since labels repeat",)

"""The records of a checkpoint, in the order in which they are read."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any
from weakref import WeakKeyDictionary

from hierarchy_core.certificates.checker.standard import fingerprint as fingerprint_of
from hierarchy_core.certificates.records import Claim
from hierarchy_core.relaxations.engine.warm import WarmStart
from hierarchy_core.runtime.release import release
from hierarchy_core.search.checkpoints.container import packed
from hierarchy_core.search.checkpoints.starts import start_fields
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.task import Node
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.steps import Decision, Narrowing, Path

Known = WeakKeyDictionary[Claim | WarmStart | Node | Narrowing, bytes]
"""Records that are packed already. Each is forgotten with the object that it stands for."""


class Writer:
    """Packs the state of one search, again and again, at a cost that depends on what is new."""

    def __init__(self, fingerprint: str, prepared: Prepared, search: Search, known: Known) -> None:
        self._fingerprint, self._search, self._known = fingerprint, search, known
        self._closed: dict[bytes, None] = {}  # an ordered set: several nodes may rest on one claim
        self._counted, self._searched = 0, fingerprint_of(prepared.problem)
        root, sign = prepared.root, prepared.sign
        self._root = packed(
            {
                "kind": "root",
                "count": root.model.counted,
                "lower": root.box.lower,
                "upper": root.box.upper,
                "steps": root.steps,
                "negated": sign.negated,
                "denominator": sign.range,
                "denominator_claims": sign.claims,
            }
        )

    def records(self) -> list[bytes]:
        """The header, the root, the claims, and the open nodes with their warm starts."""
        search, nodes = self._search, self._search.open
        self._closed.update(dict.fromkeys(self._with_steps(search.claims[self._counted :])))
        self._counted = len(search.claims)
        supports = dict.fromkeys(self._with_steps(node.support for node in nodes if node.support))
        supports |= dict.fromkeys(self._steps(nodes))
        header = {
            "kind": "header",
            "problem": self._fingerprint,
            "release": release(),
            "point": search.incumbent.x,
            "nodes": search.nodes,
            "iterations": search.iterations,
            "node_bounds": sorted(search.used),
            "searched": self._searched,
            "lean": search.task.bounds.lean,
        }
        return [packed(header), self._root, *self._closed | supports, *self._open_records(nodes)]

    def _with_steps(self, claims: Iterable[Claim]) -> list[bytes]:
        claims = list(claims)
        return [*self._steps(claims), *map(self._record, claims)]

    def _steps(self, items: Iterable[Claim | Node]) -> Iterator[bytes]:
        """A narrowing is on many paths. It has a record of its own, which comes before any that names it."""
        steps = {id(step): step for item in items for step in item.path if type(step) is Narrowing}
        return map(self._record, steps.values())

    def _open_records(self, nodes: list[Node]) -> Iterator[bytes]:
        """A node has the warm start that last came before it, so those with none come first.

        Only the engine's warm starts are plain data. A node bound that has its own kind starts cold.
        """
        families: dict[tuple[str, WarmStart] | None, list[Node]] = defaultdict(list, {None: []})
        for node in nodes:
            starts = (item for item in node.warm.items() if isinstance(item[1], WarmStart))
            families[next(starts, None)].append(node)
        for start, family in families.items():
            if start is not None:
                yield self._record(start[1], owner=start[0])
            yield from map(self._record, family)

    def _record(self, item: Claim | WarmStart | Node | Narrowing, owner: str = "") -> bytes:
        if item not in self._known:
            fields: dict[str, Any]
            if isinstance(item, Claim):
                fields = {"kind": "claim", "path": _stored(item.path), "proof": item.proof}
            elif isinstance(item, Node):
                fields = {"kind": "node", "path": _stored(item.path), "estimate": item.estimate}
            elif isinstance(item, Narrowing):
                fields = {"kind": "narrowing", "step": item}
            else:
                fields = {"kind": "start", "owner": owner, "fields": start_fields(item)}
            self._known[item] = packed(fields)
        return self._known[item]


def _stored(path: Path) -> tuple[Decision, ...]:
    """A narrowing stands in a path as a decision on the target -1, whose value is its label."""
    return tuple(Decision(-1, step.label, 0) if isinstance(step, Narrowing) else step for step in path)

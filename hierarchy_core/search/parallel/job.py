"""What a worker does: search some nodes for a short while, and hand back all that is left of them."""

import math
import pickle
import threading
import time
import uuid
from dataclasses import dataclass, replace
from fractions import Fraction

from hierarchy_core.certificates.records import Claim
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.release import release
from hierarchy_core.search.task import Node, Task
from hierarchy_core.search.tree import Search

_worker = threading.local()


@dataclass(frozen=True)
class Parcel:
    """A task that is pickled once, however many jobs carry it, and unpickled once by each worker."""

    name: str
    release: str
    content: bytes

    @classmethod
    def of(cls, task: Task) -> "Parcel":
        """Cloudpickle also carries classes that were defined in a script or a notebook."""
        import cloudpickle

        bare = replace(task, model=replace(task.model))  # without the dense copies that a model caches
        return cls(uuid.uuid4().hex, release(), cloudpickle.dumps(bare))


@dataclass(frozen=True, eq=False)
class Job:
    """Nodes to search, the best point known, and when to come back."""

    parcel: Parcel
    number: int
    nodes: list[Node]
    point: Floats | None
    seconds: float
    """No node is begun after this long, except the first."""
    time_limit: float
    """Even a node in progress stops after this long. It is a duration, since the machines' clocks differ."""
    node_limit: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each feasible point of a job is in an open node here, or is not below both `closed` and `value`."""

    untouched: list[int]
    """The places in the job of the nodes that were not begun. They need not travel back."""
    opened: list[Node]
    claims: list[Claim]
    closed: Fraction | float
    point: Floats | None
    value: Fraction | float
    nodes: int
    iterations: int
    used: set[str]
    certified: bool
    seconds: float


def run_job(job: Job) -> Outcome:
    """Search until the job's time is up, or until there is a better point for the other workers to use."""
    budget = Budget(job.time_limit)
    search = _idle_search(job)
    best = search.incumbent
    if job.point is not None:
        best.offer(job.point, screened=True)
    search.add(job.nodes)
    known, start = best.value, time.monotonic()

    def is_over() -> bool:
        late = time.monotonic() - start > job.seconds
        return search.nodes >= job.node_limit or (search.nodes > 0 and (late or best.value < known))

    search.run(budget, is_over)
    left = [search.take() for _ in range(search.waiting)]
    places = {id(node): place for place, node in enumerate(job.nodes)}
    outcome = Outcome(
        [places[id(node)] for node in left if id(node) in places],
        [node for node in left if id(node) not in places],
        search.claims,
        search.closed,
        best.x,
        best.value,
        search.nodes,
        search.iterations,
        set(search.used),
        search.certified,
        time.monotonic() - start,
    )
    search.claims, search.closed, search.nodes, search.iterations = [], math.inf, 0, 0
    _worker.idle = job.parcel.name, search
    return outcome


def _idle_search(job: Job) -> Search:
    """This thread's search of the task, with no nodes. One that a job left by an error is not used again."""
    name, search = vars(_worker).pop("idle", (None, None))
    if name == job.parcel.name:
        return search
    if job.parcel.release != release():
        raise InputError(
            f"a worker has copositive-hierarchy {release()}, not {job.parcel.release}; "
            "install the same release on every machine"
        )
    task = pickle.loads(job.parcel.content)
    return Search(replace(task, seed=task.seed + job.number), [])

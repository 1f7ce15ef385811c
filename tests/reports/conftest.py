import networkx
import pytest

import hierarchy_core as hc
from hierarchy_plugins.cones import Pvz


@pytest.fixture(scope="session")
def labels():
    """Text that some medium would take for an instruction."""
    return ["[red]", "<script>", "=1+1", "$x_1", "\x1b[2J"]


@pytest.fixture(scope="session")
def table(labels):
    """The largest cut of a pentagon with such labels, by a cone with such a name."""
    cone = Pvz()
    cone.name = "=[b]$<i>_$"
    graph = networkx.cycle_graph(labels)
    return hc.converge(hc.read(graph, "max-cut"), [cone, "yildirim"], max_level=1, gap=0)

"""File formats: graphs, matrices, tables of returns and whole models."""

from hierarchy_core import hookimpl
from hierarchy_core.extend import Format
from hierarchy_plugins.formats.boxqp import BoxQP
from hierarchy_plugins.formats.dimacs import Dimacs, DimacsBinary
from hierarchy_plugins.formats.edgelist import EdgeListFormat
from hierarchy_plugins.formats.gml import Gml
from hierarchy_plugins.formats.graph6 import Graph6, Sparse6
from hierarchy_plugins.formats.graphml import GraphML
from hierarchy_plugins.formats.lp import Lp
from hierarchy_plugins.formats.matrix import MatrixFormat
from hierarchy_plugins.formats.matrix_market import MatrixMarket
from hierarchy_plugins.formats.metis import Metis
from hierarchy_plugins.formats.mps import Mps
from hierarchy_plugins.formats.native import Json
from hierarchy_plugins.formats.nl import Nl
from hierarchy_plugins.formats.or_library import OrLibrary
from hierarchy_plugins.formats.osil import Osil
from hierarchy_plugins.formats.pajek import Pajek
from hierarchy_plugins.formats.qplib import Qplib
from hierarchy_plugins.formats.rudy import Rudy
from hierarchy_plugins.formats.table import TableFormat


@hookimpl
def hierarchy_formats() -> list[Format]:
    return [
        EdgeListFormat(),
        MatrixFormat(),
        TableFormat(),
        Rudy(),
        Metis(),
        Dimacs(),
        DimacsBinary(),
        Pajek(),
        Gml(),
        GraphML(),
        Graph6(),
        Sparse6(),
        MatrixMarket(),
        BoxQP(),
        OrLibrary(),
        Qplib(),
        Lp(),
        Mps(),
        Nl(),
        Osil(),
        Json(),
    ]

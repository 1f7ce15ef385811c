from hierarchy_sdd import Sdd

from hierarchy_core.testing import check


def test_conformance():
    check(Sdd())

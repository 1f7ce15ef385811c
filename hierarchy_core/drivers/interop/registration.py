"""Making `copos` known to CVXPY and to Pyomo, whether they are imported before this package or after it.

Importing either takes up to a second, so we never do it just to register. But neither loads solvers from
entry points, so something has to notice a later import. A finder at the end of `sys.meta_path` is never asked
for a module that exists, an audit hook cannot be removed, a lazy stand-in in `sys.modules` misleads whoever
looks there, and anyone may clear `sys.path_importer_cache`.

So for a module that is not loaded yet, a finder waits just ahead of the one that would find it, behind all
the others. It answers for no other name, and leaves no trace once that module is imported.
"""

import importlib.util
import sys
import warnings
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from hierarchy_core.drivers.interop.cvxpy_models import solve_cvxpy
from hierarchy_core.runtime.errors import HierarchyWarning

METHOD = "copos"


def register_solver() -> None:
    """Register with each library now, or as soon as it is imported."""
    _once_imported("cvxpy", "Problem", _add_method)
    _once_imported("pyomo.environ", "SolverFactory", _add_solver)


def _add_method(problem_class: Any) -> None:
    problem_class.register_solve(METHOD, solve_cvxpy)


def _add_solver(factory: Any) -> None:
    try:
        from hierarchy_core.drivers.interop.pyomo_solver import CoposSolver
    except ImportError as error:  # an old Pyomo must not keep either package from being imported
        message = f"Pyomo has no solver 'copos' ({error}); install copositive-hierarchy[pyomo] to upgrade it"
        warnings.warn(message, HierarchyWarning, stacklevel=2)
    else:
        factory.register(METHOD, doc=CoposSolver.__doc__)(CoposSolver)


def _once_imported(name: str, attribute: str, register: Callable[[Any], None]) -> None:
    """Call `register` with this attribute of this module."""
    if hasattr(sys.modules.get(name), attribute):
        register(getattr(sys.modules[name], attribute))
    elif not any(isinstance(finder, _Waiter) and finder.name == name for finder in sys.meta_path):
        places = (place for place, finder in enumerate(sys.meta_path) if _would_find(finder, name))
        sys.meta_path.insert(next(places, len(sys.meta_path)), _Waiter(name, attribute, register))


def _would_find(finder: Any, name: str) -> bool:
    """The search of `sys.path` always counts, since the library may be installed while this process runs."""
    if finder is PathFinder or isinstance(finder, _Waiter):
        return finder is PathFinder
    return hasattr(finder, "find_spec") and bool(finder.find_spec(name.partition(".")[0], None))


class _Waiter:
    def __init__(self, name: str, attribute: str, register: Callable[[Any], None]) -> None:
        self.name, self.attribute, self.register = name, attribute, register
        self.searching = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != self.name or self.searching:
            return None
        self.searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self.searching = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader, self)  # type: ignore[assignment]
        return spec


class _Loader:
    """The module's own loader, with one step added."""

    def __init__(self, loader: Any, waiter: _Waiter) -> None:
        self._loader, self._waiter = loader, waiter

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self._loader
        if module.__spec__ is not None:
            module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        if self._waiter in sys.meta_path:
            sys.meta_path.remove(self._waiter)
        if hasattr(module, self._waiter.attribute):
            self._waiter.register(getattr(module, self._waiter.attribute))

"""Making `method="copos"` known to CVXPY, whichever of the two is imported first.

Importing CVXPY takes a second, so we never do it just to register. If it is not loaded yet, a finder waits
for its import, registers the method, and removes itself.
"""

import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from hierarchy_core.interop.cvxpy_models import solve_cvxpy

METHOD = "copos"


def register_with_cvxpy() -> None:
    """Register now, or as soon as CVXPY is imported."""
    if hasattr(sys.modules.get("cvxpy"), "Problem"):
        sys.modules["cvxpy"].Problem.register_solve(METHOD, solve_cvxpy)
    else:
        sys.meta_path.insert(0, _Waiter())


class _Waiter:
    def __init__(self) -> None:
        self.searching = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != "cvxpy" or self.searching:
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
    """CVXPY's own loader, with one step added."""

    def __init__(self, loader: Any, waiter: _Waiter) -> None:
        self._loader, self._waiter = loader, waiter

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        if self._waiter in sys.meta_path:
            sys.meta_path.remove(self._waiter)
        if hasattr(module, "Problem"):
            module.Problem.register_solve(METHOD, solve_cvxpy)

"""Pyomo models as problems. Pyomo is imported only when one is given."""

from typing import Any

from hierarchy_core.expressions.linked import Linked
from hierarchy_core.runtime.errors import InputError


def from_pyomo(model: Any) -> Linked:
    """A concrete Pyomo model, or a block of one, as a problem for `bound`, `converge`, `solve` and `verify`.

    Its variables are those that occur in the active objective and constraints and are not fixed, in the order
    of their declaration. Parameters and fixed variables enter with their present values. `assign(x)` on the
    result sets the values of the Pyomo variables.
    """
    if not any(kind.__module__.startswith("pyomo.") for kind in type(model).__mro__):
        raise InputError(f"from_pyomo takes a Pyomo model, not {type(model).__name__}; give a ConcreteModel")
    from hierarchy_core.drivers.interop.pyomo_parts import active_parts
    from hierarchy_core.drivers.interop.pyomo_translation import translated

    return translated(active_parts(model))

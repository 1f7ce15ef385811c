"""The parts of a Pyomo model as `Expressions`."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, TypeAlias

from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.staleflag import StaleFlagManager

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.pyomo_parts import Part, Parts, is_operation, located, number
from hierarchy_core.expressions.graph import ONE, Expressions, Node, is_power, unsupported
from hierarchy_core.expressions.linked import Linked
from hierarchy_core.expressions.stating import stated
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.errors import InputError

Term: TypeAlias = tuple[float, Node]
"""A weight times a node. So 3 x becomes an entry of the sum around it, and needs no node of its own."""

_CONSTANT_ROOM = 1e-8  # what Pyomo's writers grant a constraint whose variables are all fixed
_MOST_QUOTED = 200  # operations; the text of an expression with shared parts can be exponentially long


def translated(parts: Parts) -> Linked:
    """The problem that the parts state."""
    translator = _Translator(parts.variables)
    objective = translator.graph.constant(0.0)
    for part in parts:
        with located(part):
            for operation, arguments in part.steps:
                translator.add(operation, arguments)
            if part is parts.objective:
                objective = translator.node(translator.term(part.body))
            else:
                translator.constrain(part)
    if not parts.variables:  # all are fixed, and a solver still says whether the constraints hold
        translator.graph.variable("(none)", 0.0, 0.0)
    return stated(translator.graph, objective, parts.sense, partial(_store, parts.variables))


class _Translator:
    def __init__(self, variables: Sequence[Any]) -> None:
        self.graph = Expressions()
        self._terms: dict[int, Term] = {id(one): (1.0, self._variable(one)) for one in variables}

    def term(self, item: Any) -> Term:
        return self._terms.get(id(item)) or (number(item), ONE)

    def node(self, term: Term) -> Node:
        return term[1] if term[0] == 1 else self.graph.sum([term[1]], [term[0]])

    def add(self, operation: Any, arguments: Sequence[Any]) -> None:
        terms = [self.term(argument) for argument in arguments]
        if isinstance(operation, kinds.ProductExpression):
            term = self._product(*terms)
        elif isinstance(operation, kinds.SumExpression):
            term = 1.0, self.graph.sum([node for _, node in terms], [weight for weight, _ in terms])
        elif isinstance(operation, kinds.NegationExpression):
            term = -terms[0][0], terms[0][1]
        elif is_alias(operation, arguments):
            term = terms[0]
        else:
            term = 1.0, self._function(operation, [self.node(one) for one in terms])
        self._terms[id(operation)] = term

    def constrain(self, part: Part) -> None:
        body, name = self.node(self.term(part.body)), part.component.name
        lower = -math.inf if part.lower is None else number(part.lower)
        upper = math.inf if part.upper is None else number(part.upper)
        value = self.graph.value_of(body)
        if value is not None and lower - _CONSTANT_ROOM <= value <= upper + _CONSTANT_ROOM:
            return
        if not is_operation(part.lower) and not is_operation(part.upper):
            self.graph.constrain(body, lower, upper, name)
        # A side such as budget - spent stays an expression, so that its decimals are subtracted exactly.
        elif part.lower is part.upper:
            self.graph.constrain(self._less(body, part.upper), 0.0, 0.0, name)
        else:
            if part.lower is not None:
                self.graph.constrain(self._less(body, part.lower), lower=0.0, name=name)
            if part.upper is not None:
                self.graph.constrain(self._less(body, part.upper), upper=0.0, name=name)

    def _less(self, body: Node, side: Any) -> Node:
        weight, node = self.term(side)
        return self.graph.sum([body, node], [1.0, -weight])

    def _variable(self, variable: Any) -> Node:
        name = variable.name
        if variable.ctype.__name__ == "DerivativeVar":
            raise InputError(f"the derivative `{name}` is not supported; discretise the model first")
        if not (integer := variable.is_integer()) and not variable.is_continuous():
            raise InputError(
                f"the domain of `{name}` is not supported; use an interval of reals or of integers"
            )
        try:
            lower, upper = variable.bounds
        except ValueError as error:
            raise InputError(f"a bound of `{name}` is not a number ({error}); correct it") from None
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        return self.graph.variable(name, float(lower), float(upper), integer=integer)

    def _product(self, first: Term, second: Term) -> Term:
        """Two weights are never multiplied here, where that would round."""
        if abs(first[0]) == 1 or abs(second[0]) == 1:
            return first[0] * second[0], self.graph.product(first[1], second[1])
        if second[1] == ONE:
            first, second = second, first
        return first[0], self.graph.product(first[1], self.node(second))

    def _function(self, operation: Any, nodes: list[Node]) -> Node:
        graph, values = self.graph, [self.graph.value_of(node) for node in nodes]
        if isinstance(operation, kinds.DivisionExpression):
            return graph.quotient(*nodes)
        if isinstance(operation, kinds.PowExpression) and values[1] is not None and is_power(values[1]):
            return graph.power(nodes[0], values[1])
        if isinstance(operation, kinds.MaxExpression):
            return graph.maximum(nodes)
        if isinstance(operation, kinds.MinExpression):
            return graph.minimum(nodes)
        if isinstance(operation, kinds.UnaryFunctionExpression) and operation.getname() in ("abs", "sqrt"):
            return graph.abs(nodes[0]) if operation.getname() == "abs" else graph.sqrt(nodes[0])
        if None in values:
            raise unsupported(_quoted(operation))
        return graph.constant(float(operation._apply_operation(values)))


def is_alias(operation: Any, arguments: Sequence[Any]) -> bool:
    """Whether it has the value of its one argument: a named expression, or a choice that is made."""
    is_choice = isinstance(operation, kinds.Expr_ifExpression)
    return len(arguments) == 1 and (is_choice or operation.is_named_expression_type())


def _quoted(operation: Any) -> str:
    waiting = [operation]
    for _ in range(_MOST_QUOTED):
        if not waiting:
            return quoted(operation)
        item = waiting.pop()
        waiting += item.args if is_operation(item) else ()
    return f"`{operation.getname()}(...)`"


def _store(variables: Sequence[Any], values: Floats) -> None:
    """As when Pyomo loads a solution, all other variables become stale."""
    StaleFlagManager.mark_all_as_stale()
    for variable, value in zip(variables, values, strict=False):
        variable.set_value(float(value), skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)

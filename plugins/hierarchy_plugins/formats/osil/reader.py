"""From the elements of an OSiL file to the model that it states."""

from collections import defaultdict
from collections.abc import Iterator

from hierarchy_core import InputError
from hierarchy_core.extend import check_limit
from hierarchy_plugins.formats.algebraic.model import AlgebraicModel, Function, refused
from hierarchy_plugins.formats.counts import parse_count
from hierarchy_plugins.formats.osil.document import Element
from hierarchy_plugins.formats.osil.formulas import read_formula
from hierarchy_plugins.formats.osil.matrix import read_matrix
from hierarchy_plugins.formats.written.model import Variable, pair
from hierarchy_plugins.formats.written.numerals import add_like_terms, parse_coefficient, parse_limit

_REFUSED_TYPES = {"D": "semi-continuous variables", "J": "semi-integer variables", "S": "variables of type S"}


def read_osil(root: Element) -> AlgebraicModel:
    """The model of a file."""
    data = root.parts().get("instanceData")
    parts, model = data.parts() if data else {}, AlgebraicModel()
    if "variables" not in parts:
        raise InputError(
            f"line {(data or root).line}: the model has no <variables>; check that it is complete"
        )
    for element, names in _named(parts["variables"], "numberOfVariables", "variables", "x"):
        lower, upper, integer = _domain(element)
        model.variables += [Variable(name, element.line, lower, upper, integer) for name in names]
    if section := parts.get("objectives"):
        _read_objectives(section, model)
    if section := parts.get("constraints"):
        for element, names in _named(section, "numberOfConstraints", "constraints", "con"):
            lower, upper = element.number("lb", "-INF", parse_limit), element.number("ub", "INF", parse_limit)
            constant = element.number("constant", "0")
            model.rows += [
                Function(name, element.line, lower=lower, upper=upper, constant=constant) for name in names
            ]
    if section := parts.get("linearConstraintCoefficients"):
        read_matrix(section, model)
    if section := parts.get("quadraticCoefficients"):
        _read_products(section, model)
    if section := parts.get("nonlinearExpressions"):
        for element, _ in section.repeats(section.count("numberOfNonlinearExpressions")):
            _function(element, model).formulas.append(read_formula(element, len(model.variables)))
    return model


def _named(
    section: Element, attribute: str, limit: str, prefix: str, default: str | None = None
) -> Iterator[tuple[Element, list[str]]]:
    """Each element with the names of the entries that it stands for, which are numbered if it has `mult`."""
    declared, position = check_limit(section.count(attribute, default), limit, f"line {section.line}"), 0
    for element, times in section.repeats(declared):
        name = element.get("name", "")
        if not name:
            yield element, [f"{prefix}{position + k}" for k in range(times)]
        else:
            yield element, [name] if times == 1 else [f"{name[:60]}[{k}]" for k in range(times)]
        position += times


def _domain(element: Element) -> tuple[float, float, bool]:
    kind = element.get("type", "C")
    if kind in _REFUSED_TYPES:
        raise refused(_REFUSED_TYPES[kind], element.line)
    if kind not in ("C", "B", "I"):
        raise InputError(f"line {element.line}: a variable has the type {kind[:40]!r}; write C, B or I")
    lower, upper = element.number("lb", "0", parse_limit), element.number("ub", "INF", parse_limit)
    if kind == "B":
        lower, upper = max(lower, 0.0), min(upper, 1.0)
    return lower, upper, kind != "C"


def _read_objectives(section: Element, model: AlgebraicModel) -> None:
    for element, names in _named(section, "numberOfObjectives", "constraints", "obj", default="1"):
        linear, constant = _costs(element, len(model.variables)), element.number("constant", "0")
        if (sense := element.get("maxOrMin", "min")) not in ("min", "max"):
            raise InputError(f"line {element.line}: maxOrMin is {sense[:40]!r}; write min or max")
        if element.number("weight", "1") != 1:
            message = f"line {element.line}: an objective's weight is ignored; put it into the terms"
            model.guesses.setdefault("weight", message)
        for name in names:
            model.objectives.append(Function(name, element.line, linear, constant=constant))
            model.objectives[-1].sense = "max" if sense == "max" else "min"


def _costs(objective: Element, size: int) -> dict[int, float]:
    costs: dict[int, float] = {}
    for element, _ in objective.repeats(objective.count("numberOfObjCoef", str(len(objective.children)))):
        if (j := element.index("idx", "variable", size)) in costs:
            raise InputError(f"line {element.line}: the objective lists the variable {j} twice; keep one")
        costs[j] = parse_coefficient(element.text, element.line)
    return costs


def _read_products(section: Element, model: AlgebraicModel) -> None:
    """Each term adds coef x_i x_j, with no half and no mirror image."""
    size, functions, terms = len(model.variables), {}, defaultdict(list)
    for element, _ in section.repeats(section.count("numberOfQuadraticTerms")):
        function = _function(element, model)
        key = pair(element.index("idxOne", "variable", size), element.index("idxTwo", "variable", size))
        functions[id(function)] = function
        terms[id(function)].append((key, element.number("coef", "1")))
    for identity, function in functions.items():
        function.products = add_like_terms(terms[identity], section.line)


def _function(element: Element, model: AlgebraicModel) -> Function:
    """The row that idx names. The objectives are -1, -2 and so on."""
    text = element.get("idx")
    if not text.startswith("-"):
        return model.rows[element.index("idx", "constraint", len(model.rows))]
    position = parse_count(text[1:], f"line {element.line}", f"idx of <{element.tag}>")
    if not 1 <= position <= len(model.objectives):
        raise InputError(
            f"line {element.line}: <{element.tag}> names the objective {-position}, but the file has "
            f"{len(model.objectives)}, numbered from -1 down; correct it"
        )
    return model.objectives[position - 1]

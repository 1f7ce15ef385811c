"""The proof of a bound: steps to the root box, the denominator's sign, and the tree."""

import math
from dataclasses import replace
from fractions import Fraction

from hierarchy_core.certificates.checker.archive import Archive, Record, parse_fraction, require
from hierarchy_core.certificates.checker.cutoff import below_cutoff
from hierarchy_core.certificates.checker.linear import enclosed, tightened
from hierarchy_core.certificates.checker.quadratic_limits import by_single_rows
from hierarchy_core.certificates.checker.ranges import Link, Span
from hierarchy_core.certificates.checker.rows import read_rows
from hierarchy_core.certificates.checker.split_cuts import with_cuts
from hierarchy_core.certificates.checker.standard import ONE, ZERO, Box, Limit, Model
from hierarchy_core.certificates.checker.sums import Sum
from hierarchy_core.certificates.checker.tree import Tree
from hierarchy_core.runtime.errors import CertificateError


def parse_limit(record: Record, name: str) -> Limit:
    """A field that holds a rational number or an infinite one, as text."""
    text = record.get(name, str)
    return float(text) if text in ("inf", "-inf") else parse_fraction(text)


def check_bound(
    model: Model, goal: Limit, header: Record, archive: Archive, terms: Sum | None = None
) -> tuple[int, Span]:
    """Check that f/g >= goal at every feasible point. Returns the number of leaves, and the range of g."""
    if "extra_rows" in header:
        model = model.with_rows(header.reals("extra_rows", None, model.size))
    box, own, leaves = model.box, model.targets - model.size, 0
    unsigned = set(range(len(terms.quotients) if terms else 0))
    for _ in range(header.index("steps", 2**31)):
        step = archive.next()
        if "quotient" in step:
            box, count, settled = _ranged(terms, model, box, step, archive)
            leaves, unsigned = leaves + count, unsigned - settled
        elif "cuts" in step:
            model, box = with_cuts(model, box, step, own)
        else:
            box = _by_rows(model, box, step)
    require(not unsigned, "a denominator of the sum is not shown to keep its sign")
    plain = replace(model, numerator=ZERO, denominator=ONE)
    if "denominator" not in header:
        require(goal == math.inf, "a bound needs a proof of the denominator's sign")
        span = Span.of(plain, box, None)
        return leaves + Tree(plain, span, goal, "the tree").check(box, archive), span

    record = header.record("denominator")
    if record.flag("negated"):
        model = replace(model, numerator=-model.numerator, denominator=-model.denominator)
    span = Span.of(
        model, box, Link.of(model, record.index("target", model.targets)) if "target" in record else None
    )
    if "least" in record:
        least, search = record.fraction("least"), replace(plain, numerator=model.denominator)
        leaves += Tree(search, Span.of(search, box, None), least, "the denominator's tree").check(
            box, archive
        )
        span = replace(span, least=max(span.least, least))
    require(span.least > 0, "the denominator is not shown to keep its sign")
    part = span  # the range at all feasible points is what the caller gets
    if "cutoff" in header:
        box = below_cutoff(model, box, goal, header.record("cutoff"), archive, _by_rows)
        part = span if box.is_empty else Span.of(model, box, span.link).within(span)
    leaves += Tree(model, part, goal, "the tree", terms).check(box, archive)
    return leaves, Span(-span.most, -span.least) if record.flag("negated") else span


def _by_rows(model: Model, box: Box, step: Record) -> Box:
    if "propagation" in step:
        return by_single_rows(model, box, step.record("propagation"))
    return enclosed(model, box, step) if "radius" in step else tightened(model, box, step)


def _ranged(
    terms: Sum | None, model: Model, box: Box, step: Record, archive: Archive
) -> tuple[Box, int, set[int]]:
    """The box with limits on one r = f/g and d = g, from nested proofs for min f/g and min -f/g.

    Also their leaves, and the quotients whose sign they settle: all of them if there is no feasible point.
    """
    if terms is None:
        raise CertificateError("a quotient is given a range in a problem that is no sum of ratios")
    k, leaves, limits = step.index("quotient", len(terms.quotients)), 0, []
    settled = set[int]()
    r, ends = terms.problem.size + 2 * k, (parse_limit(step, "least"), parse_limit(step, "most"))
    for sign in (1, -1)[: step.index("proofs", 3)]:
        header, single = archive.next(), terms.single(k, sign)
        goal = parse_limit(header, "bound")
        try:
            count, span = check_bound(Model.of(single, read_rows(single)), goal, header, archive)
        except CertificateError as error:
            raise CertificateError(f"in the range of quotient {k}, {error}") from None
        leaves += count
        settled.update(range(len(terms.quotients)) if goal == math.inf else [k])
        if goal == math.inf:
            limits += [(r, -1, 1.0), (r, 1, 0.0)]
            continue
        require(
            span.least > span.most or (ends[0] <= span.least and span.most <= ends[1]),
            f"the denominator of quotient {k} is not shown to keep its range",
        )
        limits += [
            (r, -sign, sign * _double(goal)),
            (r + 1, -1, _double(ends[0])),
            (r + 1, 1, _double(ends[1])),
        ]
    return model.narrowed(box, limits), leaves, settled


def _double(limit: Limit) -> float:
    require(
        not isinstance(limit, Fraction) or (abs(limit) < 1e308 and float(limit) == limit),
        "a limit is no double",
    )
    return float(limit)

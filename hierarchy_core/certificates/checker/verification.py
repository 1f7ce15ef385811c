"""`verify`: the argument as a whole."""

import io
import math
import os
import time
from fractions import Fraction
from typing import BinaryIO, SupportsBytes, cast

import numpy as np

from hierarchy_core.certificates.checker.archive import SIZE_LIMIT, Archive, parse_fraction, require
from hierarchy_core.certificates.checker.bound import check_bound, parse_limit
from hierarchy_core.certificates.checker.first_release import first_release_rows, guess_rows
from hierarchy_core.certificates.checker.point import examine
from hierarchy_core.certificates.checker.ray import check_ray
from hierarchy_core.certificates.checker.rows import read_rows
from hierarchy_core.certificates.checker.standard import Model, fingerprint
from hierarchy_core.certificates.checker.sums import OTHER, Sum
from hierarchy_core.certificates.checker.twin import stable_set_twin
from hierarchy_core.certificates.checker.verdict import Verdict
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.rows import Rows
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.runtime.errors import CertificateError, InputError


def verify(
    problem: Problem, certificate: SupportsBytes | str | os.PathLike[str], *, size_limit: int = SIZE_LIMIT
) -> Verdict:
    """Check a certificate against a problem, in exact arithmetic, and say what it proves.

    Args:
        problem: The problem as it was given to `bound` or `solve`. A class of your own stands for its
            `discrete_form`, in whose variables the verdict then is.
        certificate: The `certificate` of a result, the path of a file, or the bytes of one.
        size_limit: The most bytes that the certificate may unpack to.

    Raises:
        CertificateError: It is damaged, belongs to another problem, or does not prove its claim.
    """
    if (
        isinstance(problem, Problem)
        and not isinstance(problem, RatioProblem | SumOfRatios)
        and (form := problem.discrete_form())
    ):
        problem = form.problem  # the only statement of it that has data to check
    if not isinstance(problem, RatioProblem | SumOfRatios):
        remedy = "give certificate.problem" if isinstance(problem, Problem) else "give the problem first"
        raise InputError(
            f"expected a MIFQP or a TFQP, or a SumOfRatios, not {type(problem).__name__}; {remedy}"
        )
    if not isinstance(size_limit, int | float) or not size_limit > 0:
        raise InputError(f"the size limit is {size_limit!r}; give a positive number of bytes")
    try:
        with _opened(certificate) as file:
            archive = Archive(file, size_limit)
            try:
                return check_records(problem, archive)
            except CertificateError:
                archive.skim()
                raise
    except OSError as error:
        raise InputError(f"cannot read {certificate} ({error.strerror}); check the path") from None
    except CertificateError as error:
        raise CertificateError(f"the certificate is rejected: {error}") from None
    except MemoryError:
        raise CertificateError("the certificate is not checked: it needs more memory than is free") from None


def _opened(certificate: object) -> BinaryIO:
    if isinstance(certificate, str | os.PathLike) and "\0" not in os.fspath(certificate):
        return open(os.path.expanduser(certificate), "rb")
    if isinstance(certificate, SupportsBytes):
        return io.BytesIO(bytes(certificate))
    if certificate is None:
        raise InputError(
            "there is no certificate; use solve(..., certificate=True) or a certified inner bound"
        )
    remedy = "its .certificate" if hasattr(certificate, "certificate") else "a file's name"
    raise InputError(f"expected a certificate or its path, not {type(certificate).__name__}; give {remedy}")


def check_records(given: RatioProblem | SumOfRatios, archive: Archive) -> Verdict:
    """Check the records of an open certificate, to its end."""
    start, header, sign = time.perf_counter(), archive.next(), 1 if given.sense == "min" else -1
    given = given.source if isinstance(given, Lifted) else given
    terms = Sum(given, header) if isinstance(given, SumOfRatios) else None
    problem = cast(RatioProblem, given) if terms is None else terms.lifted()
    rows = relaxed = read_rows(problem)
    if (named := header.get("problem", str)) != fingerprint(problem, rows):
        same = named == fingerprint(problem, guess_rows(problem))
        reduced = "it speaks of a reduced problem that the checker cannot derive; give certificate.problem"
        require(same or not header.flag("reduced"), reduced)
        require(same, OTHER)
        relaxed = first_release_rows(problem)
    bound = parse_limit(header, "bound")
    model, x, objective, violation, leaves = Model.of(problem, rows), None, None, Fraction(0), 0
    if "point" in header:
        x = [parse_fraction(text) for text in header.get("point", list)]
        if terms is None:
            objective, violation = _judged(problem, rows, model, x)
        else:
            region = terms.problem.region
            violation = _judged(region, own := read_rows(region), Model.of(region, own), x)[1]
            objective = terms.value(x)
        if terms is None or "objective" in header:
            require(
                objective == header.fraction("objective"), "the point does not have the value that is claimed"
            )
        require(violation or sign * bound <= sign * objective, "the point is better than the bound")
    if unbounded := "ray" in header and x is not None and not violation:
        require(terms is None or not terms.quotients, "a ray is given for a sum of several ratios")
        check_ray(model, x or [], [parse_fraction(text) for text in header.get("ray", list)])
    if sign * bound > -math.inf:
        if header.flag("twin"):
            model = Model.of(twin := stable_set_twin(problem), twin.constraints)
        elif relaxed is not rows:
            model = Model.of(problem, relaxed)
        leaves = check_bound(model, sign * bound, header, archive, terms)[0]
    archive.finish()
    point = None if x is None else tuple(x)
    return Verdict(
        problem.sense, bound, objective, point, violation, leaves, time.perf_counter() - start, unbounded
    )


def _judged(problem: RatioProblem, rows: Rows, model: Model, x: list[Fraction]) -> tuple[Fraction, Fraction]:
    """The value of a point, and the most by which it misses a row."""
    witness = examine(model, x)
    violation = max(witness.misses.values(), default=Fraction(0))
    if violation:  # the verdict then claims nothing from the point, but a wrong one is still refused
        curved = model.quadratic.rows.over(problem.quadratic_constraints.over(problem.integer))
        discrete = np.r_[rows.over(problem.integer), True, curved[::-1]]  # True: the support of a TFQP
        near = not discrete[list(witness.misses)].any() and max(map(abs, x)) <= 1e100
        require(near and problem.is_feasible(list(map(float, x))), "the point does not meet the rows")
    return witness.value if problem.sense == "min" else -witness.value, violation

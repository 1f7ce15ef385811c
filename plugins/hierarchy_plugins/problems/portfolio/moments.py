"""The assets' mean and covariance, from returns or as the user estimated them."""

import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core import HierarchyWarning, InputError
from hierarchy_core.extend import Floats, Label, Matrix, Table, check_limit, plain_labels
from hierarchy_plugins.problems.portfolio.price_levels import check_not_prices, doubtful_column
from hierarchy_plugins.problems.vectors import are_positions, as_numbers, by_label, listed

_ASYMMETRY = 1e-6  # of a correlation; single precision stays below it
_ROUNDING = 1e-14  # of an eigenvalue of the correlations, relative to the number of assets


@dataclass(frozen=True, eq=False)
class Moments:
    """A mean and a covariance, with the data and the options from which `hc.read` makes them again."""

    mean: Floats
    covariance: Floats
    data: Table | Matrix
    options: dict[str, Any]

    @property
    def labels(self) -> tuple[Label, ...]:
        """The assets."""
        return self.data.labels


def from_returns(table: Table) -> Moments:
    """The sample mean and the sample covariance."""
    periods, count = table.values.shape
    check_limit(count, "rows of a dense matrix", "the covariance")
    if periods < 2 or count < 1:
        raise InputError(
            f"the returns are {periods} by {count}; give a column for each asset and two rows or more"
        )
    for i in np.flatnonzero(np.ptp(table.values, axis=0) == 0):
        raise InputError(
            f"the returns of {table.labels[i]!r} never change, so its Sharpe ratio has no value; remove the "
            "column, and give its return as --risk-free"
        )
    check_not_prices(table)
    if periods <= count:
        message = (
            f"{periods} periods for {count} assets make the covariance singular; a portfolio may show no risk"
        )
        if periods == count and np.allclose(table.values, table.values.T, atol=0):
            message += ". The table is symmetric: if it is a covariance, give the mean returns with --mean"
        warnings.warn(message, HierarchyWarning, stacklevel=3)
    covariance = np.atleast_2d(np.cov(table.values, rowvar=False))
    options = {} if doubtful_column(table) is None else {"prices": False}
    return Moments(table.values.mean(axis=0), covariance, table, options)


def from_estimates(mean: Any, covariance: Any) -> Moments:
    """A given mean and covariance. If both have labels they are matched, in the order of the mean."""
    labels, matrix = _square(covariance)
    mean = listed(mean, labels, "mean")
    names = plain_labels(label for label, _ in mean.items()) if hasattr(mean, "items") else ()
    if len(names) == len(labels) and set(map(str, names)) == set(map(str, labels)):
        position = {str(label): i for i, label in enumerate(labels)}
        order = [position[str(name)] for name in names]
        labels, matrix = tuple(labels[i] for i in order), matrix[np.ix_(order, order)]
    elif names and are_positions(labels):
        if len(names) != len(labels):
            raise InputError(
                f"mean has {len(names)} assets but the covariance has {len(labels)}; make the sizes agree"
            )
        labels = names
    vector = by_label(mean, labels, "mean")
    _check_entries(matrix, labels)
    matrix = (matrix + matrix.T) / 2
    _check_semidefinite(matrix, labels)
    return Moments(vector, matrix, Matrix(labels, sparse.csr_array(matrix)), {"mean": vector.tolist()})


def _square(given: Any) -> tuple[tuple[Label, ...], Floats]:
    """The labels of the columns, and the entries with the rows in the same order."""
    if isinstance(given, str | os.PathLike):
        raise InputError(
            f"covariance is the text {os.fspath(given)!r}; read a file with hc.read(path, 'sharpe', mean=...)"
        )
    entries = given.entries if isinstance(given, Matrix) else given
    if sparse.issparse(entries):
        check_limit(max(entries.shape), "rows of a dense matrix", "the covariance")
        entries = entries.toarray()
    matrix = as_numbers(entries, "the covariance")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(f"the covariance has shape {matrix.shape}; give a row and a column for each asset")
    check_limit(len(matrix), "rows of a dense matrix", "the covariance")
    if not hasattr(given, "iloc"):
        return given.labels if isinstance(given, Matrix) else tuple(range(len(matrix))), matrix
    rows, columns = plain_labels(given.index), plain_labels(given.columns)
    position = {str(label): i for i, label in enumerate(rows)}
    unmatched = [label for label in columns if str(label) not in position]
    if not unmatched:
        return columns, matrix[[position[str(label)] for label in columns]]
    if are_positions(rows) or are_positions(columns):
        return columns if are_positions(rows) else rows, matrix
    raise InputError(
        f"the covariance has a column {unmatched[0]!r} but no such row; label its rows and columns alike"
    )


def _check_entries(matrix: Floats, labels: tuple[Label, ...]) -> None:
    for i, j in np.argwhere(~np.isfinite(matrix))[:1]:
        raise InputError(
            f"the covariance of {labels[i]!r} and {labels[j]!r} is {matrix[i, j]:g}; give a finite number, "
            "or leave the asset out"
        )
    for i in np.flatnonzero(matrix.diagonal() <= 0):
        raise InputError(
            f"the variance of {labels[i]!r} is {matrix[i, i]:g}; give a positive one, or, for an asset "
            "without risk, leave it out and give its return as --risk-free"
        )
    correlations = _correlations(matrix)
    for i, j in np.argwhere(np.abs(correlations - correlations.T) > _ASYMMETRY)[:1]:
        raise InputError(
            f"the covariance is not symmetric: it has {matrix[i, j]:.10g} for {labels[i]!r} and "
            f"{labels[j]!r}, but {matrix[j, i]:.10g} the other way round; correct one of them"
        )


def _check_semidefinite(matrix: Floats, labels: tuple[Label, ...]) -> None:
    correlations, rounding = _correlations(matrix), _ROUNDING * len(matrix)
    for i, j in np.argwhere(np.abs(correlations) > 1 + rounding)[:1]:
        raise InputError(
            f"the covariance is not positive semidefinite: it gives {labels[i]!r} and {labels[j]!r} the "
            f"correlation {correlations[i, j]:.10g}; correct it, and check that the diagonal holds "
            "the variances"
        )
    least = np.linalg.eigvalsh(correlations)[0]
    if least < -rounding:
        raise InputError(
            f"the covariance is not positive semidefinite: its correlations have the eigenvalue {least:.3g}, "
            "so some mix of the assets has a negative variance; estimate all entries from the same periods, "
            "keep more digits, or shrink the matrix towards its diagonal"
        )
    if least <= rounding:
        message = "the covariance is singular; a portfolio may show no risk"
        warnings.warn(message, HierarchyWarning, stacklevel=4)


def _correlations(covariance: Floats) -> Floats:
    deviations = np.sqrt(covariance.diagonal())
    return covariance / deviations / deviations[:, None]

"""Models that HiGHS parses for us: LP and MPS."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core import MIFQP, InputError, Quadratic

_OPTIONS = {"log_to_console": False, "small_matrix_value": 1e-12, "large_matrix_value": 1e100}


def parse_model(text: str, suffix: str) -> MIFQP:
    """The model in this text. Whatever HiGHS says that it ignores is an error here."""
    import highspy

    highs = highspy.Highs()
    with tempfile.TemporaryDirectory() as folder:
        model, log = Path(folder, "model" + suffix), Path(folder, "log")
        model.write_text(text.replace("\xa0", " ") + "\n", encoding="utf-8", errors="replace")
        for name, value in {**_OPTIONS, "log_file": str(log)}.items():
            highs.setOptionValue(name, value)
        try:
            failed = highs.readModel(str(model)) == highspy.HighsStatus.kError
        except (RuntimeError, ValueError, IndexError, MemoryError):  # the forms that C++ exceptions take
            failed = True
        highs.setOptionValue("log_file", "")
        report = log.read_text(encoding="utf-8", errors="replace").replace(str(model), "the file")
    complaints = [" ".join(line.split()) for line in re.findall(r"^(?:ERROR|WARNING):(.*)", report, re.M)]
    serious = [line for line in complaints if failed or re.search(r"ignor|duplicate|not defined", line, re.I)]
    if failed or serious:
        reason = f" (HiGHS says: {serious[0][:200]})" if serious else ""
        raise InputError(
            f"this is not a valid {suffix[1:].upper()} model{reason}; correct it or export it again"
        )
    return _problem(highs.getModel(), highspy)


def _problem(model: Any, highspy: Any) -> MIFQP:
    linear, hessian = model.lp_, model.hessian_
    size, rows, stored = linear.num_col_, linear.num_row_, linear.a_matrix_
    if size == 0:
        raise InputError("the model has no variables; check that the file is complete")
    if len(linear.col_names_) != size:
        raise InputError("a variable is declared twice; keep the lines of each column together")
    kinds = [int(kind) for kind in linear.integrality_] or [0] * size
    for name, kind in zip(linear.col_names_, kinds, strict=True):
        if kind > 1:
            raise InputError(f"the variable {name!r} is semi-continuous; model it with a binary variable")
    products = None
    if hessian.dim_:
        # HiGHS keeps the lower triangle of H, for the objective x'Hx/2.
        half = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(hessian.dim_,) * 2)
        products = half - sparse.diags_array(half.diagonal() / 2)
        products.resize((size, size))
    matrix = sparse.csc_array((stored.value_, stored.index_, stored.start_), shape=(rows, size), dtype=float)
    return MIFQP(
        Quadratic(products, np.array(linear.col_cost_), linear.offset_),
        constraints=(matrix, np.array(linear.row_lower_), np.array(linear.row_upper_)),
        bounds=(np.array(linear.col_lower_), np.array(linear.col_upper_)),
        integrality=kinds,
        sense="max" if linear.sense_ == highspy.ObjSense.kMaximize else "min",
        names=linear.col_names_,
    )

"""Following the steps of a search from box to box."""

import numpy as np

from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import Narrowing, Step


def apply(model: Model, box: Box, step: Step) -> None:
    """Narrow a box in place."""
    if isinstance(step, Narrowing):
        above = step.signs > 0
        np.minimum.at(box.upper, step.targets[above], step.values[above])
        np.maximum.at(box.lower, step.targets[~above], step.values[~above])
    else:
        target, value, side, row = step
        if side < 0:
            box.upper[target] = min(box.upper[target], value)
        else:
            skip = side > 0 and row < 0 and model.integral[target]
            box.lower[target] = max(box.lower[target], value + skip if side else 0)
    model.settle(box)

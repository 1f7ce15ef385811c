"""What the readers of .nl and OSiL share: formulas, and the step from a model with formulas to a problem."""

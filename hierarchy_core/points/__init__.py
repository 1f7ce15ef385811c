"""Finding good feasible points."""

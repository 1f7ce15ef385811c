"""Models as their authors write them, and the way from those to ratios of quadratics."""

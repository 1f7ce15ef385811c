"""Programs with second-order cones, or with many variables of no curvature, by an interior-point method."""

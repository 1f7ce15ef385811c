"""Certifying the bounds that rest on convexity."""

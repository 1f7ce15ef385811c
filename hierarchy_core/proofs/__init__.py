"""Proofs of bounds, evaluated in floating point with a margin for rounding."""

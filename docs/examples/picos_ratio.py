"""Minimise a Rayleigh quotient over binary vectors, written in PICOS."""

import picos

import hierarchy_core as hc

matrix = picos.Constant("M", [[2, -3, 1, 0], [-3, 2, -1, 2], [1, -1, 1, -2], [0, 2, -2, 3]])
z = picos.BinaryVariable("z", 4)

result = hc.solve_picos(z.T * matrix * z, abs(z) ** 2, [picos.sum(z) >= 1])
print(f"{result.status}: {result.objective:g} at {z.np}")

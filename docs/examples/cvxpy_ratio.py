"""Solve a CVXPY model with a ratio objective and integer variables: the best value per unit of weight."""

import cvxpy as cp
import numpy as np

import hierarchy_core as hc

value, weight = np.array([6, 5, 8, 3]), np.array([3, 2, 5, 1])
count = cp.Variable(4, integer=True, bounds=[0, 3])
worth = value @ count + 2 * count[0] * count[2] - cp.sum_squares(count)
model = cp.Problem(cp.Maximize(worth / (weight @ count + 4)), [weight @ count <= 14])

model.solve(method="copos")
print(f"{model.status}: {model.value:.4f} at {count.value}")
print(f"the doubly nonnegative bound is {hc.bound(hc.from_cvxpy(model), cone='dnn').value:.4f}")

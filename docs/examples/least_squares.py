"""Least squares over a product of cones by accelerated projected gradient, checked by cvxpy."""

import cvxpy as cp
import numpy as np

from esoc_cy import Cone

rng = np.random.default_rng(0)
cone = Cone(rng.integers(1, 6, 20), rng.integers(1, 6, 20))
A = rng.standard_normal((2 * cone.size, cone.size))
b = rng.standard_normal(len(A))

step = 1 / np.linalg.norm(A, 2) ** 2
v = ahead = np.zeros(cone.size)
for k in range(1000):
    previous, v = v, cone.project(ahead - step * A.T @ (A @ ahead - b))
    ahead = v + k / (k + 3) * (v - previous)

variable = cp.Variable(cone.size)
cost = cp.sum_squares(A @ variable - b)
cp.Problem(cp.Minimize(cost), cone.constraints(variable)).solve(solver="CLARABEL")

print(f"objective {np.sum((A @ v - b) ** 2):.6f}, cvxpy {cost.value:.6f}")
assert cone.contains(v)
assert np.isclose(np.sum((A @ v - b) ** 2), cost.value, rtol=1e-6)
assert np.allclose(v, variable.value, atol=1e-4)

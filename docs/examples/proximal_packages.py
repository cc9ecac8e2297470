"""The cone as a proximal operator in copt and in pyproximal."""

import copt
import numpy as np
import pylops
import pyproximal

from esoc_cy import Cone

rng = np.random.default_rng(0)
cone = Cone([2, 3], [4, 1])
A, b = rng.standard_normal((30, cone.size)), rng.standard_normal(30)
start, step = np.zeros(cone.size), 1 / np.linalg.norm(A, 2) ** 2


# copt takes Cone.prox as it is.
def value_and_gradient(v):
    return np.sum((A @ v - b) ** 2) / 2, A.T @ (A @ v - b)


by_copt = copt.minimize_proximal_gradient(
    value_and_gradient, start, prox=cone.prox, jac=True, step=lambda _: step, tol=1e-12
).x


# pyproximal wants a subclass.
class Indicator(pyproximal.ProxOperator):
    def __call__(self, v):
        return cone.contains(v)

    def prox(self, v, tau):
        return cone.prox(v)


misfit = pyproximal.L2(Op=pylops.MatrixMult(A), b=b)
by_pyproximal = pyproximal.optimization.primal.ProximalGradient(
    misfit, Indicator(), start, tau=step, niter=500
)

for v in (by_copt, by_pyproximal):
    gradient = value_and_gradient(v)[1]
    assert np.linalg.norm(v) > 0.01
    assert cone.contains(v) and cone.dual.distance(gradient) < 1e-6 and abs(v @ gradient) < 1e-6

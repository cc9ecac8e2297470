"""Assertions that several test files share."""

import subprocess
import sys

import numpy as np

from esoc_cy import contains, project, project_dual
from esoc_cy.suite.reference import ExactProjection

EPS = np.finfo(float).eps
METHODS = ("newton", "picard", "enumeration", "bisection")


def onto(dual):
    return project_dual if dual else project


def assert_accurate(z, w, dual=False, method="auto"):
    """Check the documented bound and membership. For M, (-z, -w) poses the same equation."""
    z, w = (-z, -w) if dual else (z, w)
    x, u = onto(dual)(z, w, method=method)
    bound = 8 * np.finfo(x.dtype).eps
    if method in ("picard", "bisection"):
        bound = max(bound, 1e-12)
    exact = ExactProjection(z, w, dual=dual)
    assert exact.error(x, u) <= bound
    assert contains(x, u, dual=dual)
    return exact.case


def assert_same(first, second):
    for a, b in zip(first, second, strict=True):
        np.testing.assert_array_equal(a, b, strict=True)


def mixed_batch(n, p, q, seed=0):
    """Random points, spread over the three cases."""
    rng = np.random.default_rng(seed)
    z = rng.standard_normal((n, p)) + rng.choice([0, 5], (n, 1))
    return z, rng.standard_normal((n, q)) * 10 ** rng.uniform(-2, 2.5, (n, 1))


def run_python(code, **options):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)

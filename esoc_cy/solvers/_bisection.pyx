"""Bisection on psi. This method is ours, not the paper's."""

from esoc_cy.solvers._equation cimport (
    Equation, Run, advance, begin, finish, shortfall, threshold_at,
)
from esoc_cy.solvers._types cimport CONVERGED

cdef enum:
    # More halvings than separate any two doubles.
    MAX_STEPS = 2200


cdef int bisection(const double[::1] z, double r, double* lam,
                   const Options* options, Statistics* statistics) noexcept nogil:
    cdef Run run
    cdef int status = begin(&run, z, r, lam, options, 1e-14, MAX_STEPS)
    if status:
        return status
    cdef const Equation* equation = &run.equation
    cdef double negatives = equation.r - equation.least_slope
    # The root is in [low, high]. Each iterate, the start too, replaces one end.
    cdef double low = 0, high = (equation.p * equation.r + negatives) / equation.least_slope
    cdef double value, middle
    while not status:
        value = shortfall(equation, run.lam, -run.lam * equation.r)
        if value >= 0:
            low = run.lam
        if not value > 0:
            high = min(high, run.lam)
        middle = low + (high - low) / 2
        if high - low <= run.options.tol * low or not low < middle < high:
            # The lower end errs upward on t, which keeps the dual part in its cone.
            return finish(&run, CONVERGED, threshold_at(&run, low), lam, statistics)
        status = advance(&run, middle)
    return finish(&run, status, threshold_at(&run, run.lam), lam, statistics)

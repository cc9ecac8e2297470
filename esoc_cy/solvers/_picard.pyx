"""The Picard iteration of Proposition 5."""

from libc.math cimport fabs

from esoc_cy.solvers._equation cimport (
    Run, advance, begin, finish, shortfall, threshold_at, within_tolerance,
)
from esoc_cy.solvers._types cimport CONVERGED, CYCLED


cdef int picard(const double[::1] z, double r, double* lam,
                const Options* options, Statistics* statistics) noexcept nogil:
    cdef Run run
    # A rate near 1 needs many steps, so the default limit is on work: a few seconds of it.
    cdef Py_ssize_t limit = min(max(1000000000 // (z.shape[0] + 1), 1000), 1000000)
    cdef int status = begin(&run, z, r, lam, options, 2e-13, limit)
    if status:
        return status
    cdef double next_lam, step, allowed, landmark = run.lam
    while not status:
        next_lam = shortfall(&run.equation, run.lam, 0) / run.equation.r
        step, allowed = fabs(next_lam - run.lam), run.options.tol * min(run.lam, next_lam)
        if within_tolerance(&run, step * run.equation.r):
            return finish(&run, CONVERGED, threshold_at(&run, run.lam), lam, statistics)
        status = advance(&run, next_lam)
        if not status and run.lam == landmark:
            # A cycle has the root in its middle, so one within the tolerance is only rounding.
            return finish(&run, CONVERGED if step <= 2 * allowed else CYCLED,
                          threshold_at(&run, run.lam), lam, statistics)
        # Brent's method: a landmark at each power of two finds a cycle of any length.
        if run.iterations & (run.iterations - 1) == 0:
            landmark = run.lam
    return finish(&run, status, threshold_at(&run, run.lam), lam, statistics)

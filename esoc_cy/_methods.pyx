"""Run the named solvers from Python: on one point with a trace, or over a batch."""

import numpy as np

from esoc_cy._cases import survey
from esoc_cy._errors import ConvergenceError

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN, nextafter

from esoc_cy._arrays cimport raise_for
from esoc_cy._simd.dispatch cimport Rows, doubles, loops
from esoc_cy._threshold cimport OVERFLOW
from esoc_cy.solvers cimport (
    CONVERGED, CYCLED, Options, Statistics, bisection, enumeration, newton, picard, psi,
)
from esoc_cy.solvers._enumeration cimport MAX_P

cnp.import_array()

ctypedef int (*Solver)(const double[::1], double, double*, const Options*,
                       Statistics*) noexcept nogil

METHODS = ("newton", "picard", "enumeration", "bisection")
cdef Solver solvers[4]
solvers[:] = [newton, picard, enumeration, bisection]

cdef enum:
    # Some tens of milliseconds of work.
    ENTRIES_BETWEEN_SIGNAL_CHECKS = 1 << 23


def check_method(method, Py_ssize_t p, tuple others=()):
    if not isinstance(method, str) or method not in METHODS:
        choices = ", ".join([repr(name) for name in others + METHODS])
        raise ValueError(f"method must be one of {choices}, not {method!r}")
    if method == "enumeration" and p > MAX_P:
        raise ValueError(
            f"enumeration tries 2^p sign patterns and is limited to p <= {MAX_P}, "
            f"but p = {p}; use method='newton'"
        )


cdef class Watcher:
    """Sees every iterate, to answer Ctrl-C and to keep the trace."""

    cdef Py_ssize_t cost, work
    cdef bint tracing
    cdef object trace, error

    def __init__(self, Py_ssize_t p, trace=None):
        self.cost, self.trace, self.tracing = p + 8, trace, trace is not None

    cdef bint stops_at(self, double lam) noexcept nogil:
        self.work += self.cost
        if not self.tracing and self.work < ENTRIES_BETWEEN_SIGNAL_CHECKS:
            return False
        self.work = 0
        with gil:
            try:
                if self.tracing:
                    self.trace.append(lam)
                PyErr_CheckSignals()
            except BaseException as error:
                self.error = error
                return True
        return False

    cdef int reraise(self) except -1:
        if self.error is not None:
            raise self.error
        return 0


cdef bint observe(double lam, void* watcher) noexcept nogil:
    return (<Watcher>watcher).stops_at(lam)


def run_solver(method, const double[::1] z, double r, double lam, double tol,
               Py_ssize_t max_iter, trace):
    """Return (lam, iterations, converged), and append the iterates to `trace` if given."""
    cdef Solver solver = solvers[METHODS.index(method)]
    cdef Watcher watcher = Watcher(z.shape[0], trace)
    cdef Options options = Options(tol, max_iter, observe, <void*>watcher)
    cdef Statistics statistics = Statistics(0, 0)
    cdef int status
    with nogil:
        status = solver(z, r, &lam, &options, &statistics)
    watcher.reraise()
    return lam, statistics.iterations, status == CONVERGED


def psi_values(const double[::1] lams, const double[::1] z, double r):
    values = np.empty(lams.shape[0])
    cdef double[::1] view = values
    cdef Watcher watcher = Watcher(z.shape[0])
    cdef Py_ssize_t i
    with nogil:
        for i in range(lams.shape[0]):
            view[i] = psi(lams[i], z, r)
            if watcher.stops_at(0):
                break
    watcher.reraise()
    return values


cdef (double, double) feasible_dual(const double[::1] z, double r, double t) noexcept nogil:
    """t and |v| / r for the dual part, such that |v| <= sum(y) despite the error in t."""
    cdef Rows row = doubles(&z[0], z.shape[0])
    cdef double gap = loops.below(&row, 1, t).gap
    cdef int _
    # Forming t from lambda costs it up to three ulps.
    for _ in range(3):
        if gap >= r - t:
            break
        t = nextafter(t, INFINITY)
        gap = loops.below(&row, 1, t).gap
    return t, min(gap, r - t) / r


cdef object failure(method, int status, const double[::1] z, double r, Py_ssize_t steps, place):
    how = "cycles" if status == CYCLED else f"did not converge in {steps} iterations"
    where = f" at point {tuple([int(k) for k in place])}" if place else ""
    with np.errstate(over="ignore"):
        sigma = np.abs(z).sum() / r
    return ConvergenceError(
        f"method={method!r} {how}{where}: Proposition 5 needs sum(|z|) / |w| < 1, and it is slow "
        f"near 1; here that ratio is {sigma:.6g}. Use method='newton' or 'auto', which always work"
    )


cdef tuple solve_each(method, z, facts, bint dual):
    """The level and the factor that build each point's projection."""
    cdef Solver solver = solvers[METHODS.index(method)]
    cdef Py_ssize_t i, j, count = facts.size // 3, p = z.shape[-1]
    cdef const double[:, ::1] points = z.reshape(count, p)
    cdef const double[:, :] known = facts.reshape(count, 3)
    cdef double[::1] levels = np.empty(count), factors = np.empty(count), row = np.empty(p)
    cdef Watcher watcher = Watcher(p)
    cdef Options options = Options(-1, -1, observe, <void*>watcher)
    cdef Statistics statistics = Statistics(0, 0)
    cdef double case, r = 0, scale, lam, t, factor
    cdef int status = CONVERGED
    with nogil:
        for i in range(count):
            case, r, scale = known[i, 0], known[i, 1], known[i, 2]
            if case == 3:
                for j in range(p):
                    row[j] = min(points[i, j] * (-scale if dual else scale), DBL_MAX)
                lam = 0
                status = solver(row, r, &lam, &options, &statistics)
                if status != CONVERGED:
                    break
                t, factor = statistics.threshold, statistics.threshold / r
                if dual:
                    t, factor = feasible_dual(row, r, t)
            elif case == 1:
                t, factor = r, not dual
            elif case == 2:
                t, factor = 0, dual
            else:
                t, factor = NAN, NAN
            levels[i], factors[i] = t / scale, factor
    watcher.reraise()
    if status != CONVERGED:
        place = np.unravel_index(i, z.shape[:-1]) if z.ndim > 1 else ()
        raise failure(method, status, row, r, statistics.iterations, place)
    shape = z.shape[:-1] + (1,)
    return np.asarray(levels).reshape(shape), np.asarray(factors).reshape(shape)


def project_by_method(method, z, w, x, u, int axis, bint dual, bint check_finite):
    """Every point is solved before any is written, so a failure leaves x and u alone."""
    facts = survey(z, w, axis, dual, check_finite)
    if axis != z.ndim - 1:
        z, w, x, u = [np.moveaxis(array, axis, -1) for array in (z, w, x, u)]
    z = np.require(z, np.float64, ["C", "A"])
    levels, factors = solve_each(method, z, facts, dual)
    with np.errstate(all="ignore"):
        largest = levels + z.max(axis=-1, keepdims=True, initial=0) if dual else levels
        if z.size and (largest > float(np.finfo(x.dtype).max)).any():
            raise_for(OVERFLOW, (), ())
        if dual:
            np.maximum(z + levels, 0, out=x)
        else:
            np.maximum(z, levels, out=x)
        # Adding zero turns the -0 of case 2 into 0.
        np.add(w * factors, 0, out=u)

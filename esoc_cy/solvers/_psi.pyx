"""The paper's function psi, whose zero is lambda."""

from esoc_cy.solvers._equation cimport Equation, scaled_equation, shortfall


cdef double psi(double lam, const double[::1] z, double r) noexcept nogil:
    """psi(lam) = -lam r + sum(((lam + 1) z - r)-), in any of the three cases."""
    cdef double largest = r
    cdef Py_ssize_t i
    for i in range(z.shape[0]):
        largest = max(largest, -z[i])
    cdef Equation equation = scaled_equation(z, r, largest)
    return shortfall(&equation, lam, -lam * equation.r) / equation.scale

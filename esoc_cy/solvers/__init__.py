"""The solvers for lambda, for ``cimport``. From Python, use `esoc_cy.solve_lambda`."""

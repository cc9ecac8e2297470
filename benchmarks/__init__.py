"""asv benchmarks: thin classes over esoc_cy.suite. See docs/benchmarks.md."""

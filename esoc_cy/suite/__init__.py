"""What the tests, the benchmarks and the figures share. See docs/benchmarks.md.

`families` makes problems, `reference` solves them exactly, `contenders` lists the methods,
and `trial` checks and times one. Modules with a leading underscore are private.
"""

"""The `esoc-figures` command. Its flags and files are the interface; the modules are private.

Each figure's module has a `Row`, `measure(settings)`, `draw(rows)` and `caption(rows)`.
"""

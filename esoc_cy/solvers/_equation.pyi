# For cimport only: see _equation.pxd.
__pyx_capi__: dict[str, object]

# For cimport only: see _bisection.pxd.
__pyx_capi__: dict[str, object]

# For cimport only: see _newton.pxd.
__pyx_capi__: dict[str, object]

# For cimport only: see core.pxd.
__pyx_capi__: dict[str, object]

# For cimport only: see _enumeration.pxd.
__pyx_capi__: dict[str, object]

# For cimport only: see _picard.pxd.
__pyx_capi__: dict[str, object]

# For cimport only: see _threshold.pxd.
__pyx_capi__: dict[str, object]

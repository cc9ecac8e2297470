# For cimport only: see _batch.pxd.
__pyx_capi__: dict[str, object]

# For cimport only: see _chunks.pxd.
__pyx_capi__: dict[str, object]

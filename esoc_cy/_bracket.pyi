# For cimport only: see _bracket.pxd.
__pyx_capi__: dict[str, object]

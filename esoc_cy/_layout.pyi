# For cimport only: see _layout.pxd.
__pyx_capi__: dict[str, object]

# For cimport only: see _psi.pxd.
__pyx_capi__: dict[str, object]

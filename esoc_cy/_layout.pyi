# For cimport only: see _layout.pxd.

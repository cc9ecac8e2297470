# For cimport only: see core.pxd.

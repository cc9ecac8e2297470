# For cimport only: see _newton.pxd.

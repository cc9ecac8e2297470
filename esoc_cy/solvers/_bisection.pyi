# For cimport only: see _bisection.pxd.

# For cimport only: see _equation.pxd.

# For cimport only: see _psi.pxd.

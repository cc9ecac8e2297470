# For cimport only: see _enumeration.pxd.

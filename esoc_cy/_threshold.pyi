# For cimport only: see _threshold.pxd.

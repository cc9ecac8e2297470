# For cimport only: see _picard.pxd.

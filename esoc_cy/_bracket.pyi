# For cimport only: see _bracket.pxd.

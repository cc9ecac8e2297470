# For cimport only: see _chunks.pxd.

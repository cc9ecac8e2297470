# For cimport only: see _batch.pxd.

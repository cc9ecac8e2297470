"""Project a Dask array of stacked points on a local cluster."""

import dask.array as da
import numpy as np
from dask.distributed import Client, LocalCluster

from esoc_cy import project

n, p, q = 200_000, 3, 5


def project_rows(block):
    out = np.empty_like(block)
    # Dask already runs a task on each core.
    project(block[:, :p], block[:, p:], out=(out[:, :p], out[:, p:]), workers=1)
    return out


if __name__ == "__main__":
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster),
    ):
        points = da.random.default_rng(0).standard_normal((n, p + q), chunks=(25_000, 4))
        # A point's coordinates must all be in one chunk.
        projected = points.rechunk({1: -1}).map_blocks(project_rows, dtype=points.dtype)
        # For data larger than memory, call projected.to_zarr(...) instead.
        assert np.array_equal(projected.compute(), project_rows(points.compute()))

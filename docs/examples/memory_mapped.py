"""Project a batch that lives on disk. Nothing of the batch's size is allocated."""

import tempfile
from pathlib import Path

import numpy as np
from numpy.lib.format import open_memmap

from esoc_cy import project

n, p, q = 200_000, 3, 5

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    np.save(folder / "points.npy", np.random.default_rng(0).standard_normal((n, p + q)))

    points = np.load(folder / "points.npy", mmap_mode="r")
    result = open_memmap(folder / "projected.npy", "w+", points.dtype, points.shape)
    project(points[:, :p], points[:, p:], out=(result[:, :p], result[:, p:]))
    result.flush()

    in_memory = np.array(points)
    expected = np.hstack(project(in_memory[:, :p], in_memory[:, p:]))
    assert np.array_equal(np.load(folder / "projected.npy"), expected)

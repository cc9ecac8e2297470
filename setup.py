"""The compiled modules. Everything else about the package is in pyproject.toml."""

import os
import subprocess
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

# ESOC_CY_CHECKED=1 restores Cython's bounds checks; `make sanitize` sets it.
CHECKED = os.environ.get("ESOC_CY_CHECKED") == "1"
# Compensated sums need every operation rounded as it is written.
FLAGS = ["-ffp-contract=off", "-fno-fast-math", "-fno-math-errno", "-pthread"]
SIMD = Path("esoc_cy/_simd")


def extension(source: Path) -> Extension:
    loops = sorted(SIMD.glob("*.c")) if source.parent == SIMD else []
    headers = sorted(SIMD.glob("*.h" if loops else "simd.h"))
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(path) for path in (source, *loops)],
        depends=[str(path) for path in headers],
        include_dirs=[str(SIMD), numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=[*FLAGS, *(["-O1", "-g1"] if CHECKED else ["-O2", "-g0"])],
        extra_link_args=["-pthread"],
        libraries=["m"],
    )


def note_commit() -> None:
    """Let an installed esoc-figures say which commit it measured."""
    if Path(".git").exists():
        try:
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            commit = subprocess.check_output(command, text=True)
        except (OSError, subprocess.CalledProcessError):
            commit = "unknown"
        Path("esoc_cy/_commit.txt").write_text(commit)


if __name__ == "__main__":  # Cython's worker processes may import this file
    note_commit()
    setup(
        ext_modules=cythonize(
            [extension(source) for source in sorted(Path("esoc_cy").rglob("*.pyx"))],
            build_dir="build/checked" if CHECKED else "build/cython",
            nthreads=os.cpu_count() or 1,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "cdivision": True,
                "autotestdict": False,
                "auto_pickle": False,
            },
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )

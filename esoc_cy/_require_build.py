"""Imported first, to explain the failure when the sources have not been compiled."""

from importlib.machinery import PathFinder
from pathlib import Path

if PathFinder.find_spec("_projection", [str(Path(__file__).parent)]) is None:
    raise ImportError(
        f"esoc_cy was imported from the source folder {Path(__file__).parents[1]}, which is not "
        "built for this Python. Run `make build` there and use .venv/bin/python, or run "
        "`pip install -e .` there. If you have installed esoc-cy already, leave that folder."
    )

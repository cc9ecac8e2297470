"""What importing does, and which way imports run."""

import re
import shutil
from pathlib import Path

from checks import run_python

ROOT = Path(__file__).parents[1]
# A layer may import only from those before it.
LAYERS = [
    ["_simd", "_sums", "_parallel", "_errors"],
    ["_chunks", "solvers"],
    ["_bracket"],
    ["_threshold"],
    ["_batch", "_arrays"],
    ["core", "_layout", "_blocks"],
    ["_cases", "_derivative"],
    ["_methods"],
    ["_projection", "_lambda"],
    ["_geometry"],
    ["_cone", "_config", "_require_build"],
    ["__init__"],
    ["suite"],
]


def test_imports_run_one_way():
    depth = {name: i for i, layer in enumerate(LAYERS) for name in layer}
    for path in (ROOT / "esoc_cy").rglob("*"):
        if path.suffix in (".py", ".pyx", ".pxd"):
            own = path.relative_to(ROOT / "esoc_cy").with_suffix("").parts[0]
            for used in re.findall(r"^\s*from esoc_cy\.(\w+)", path.read_text(), re.M):
                assert used == own or depth[used] < depth[own], f"{path.name} imports {used}"


def test_importing_needs_numpy_alone():
    done = run_python("import sys, esoc_cy; print(*sys.modules)")
    loaded = set(done.stdout.split())
    assert "esoc_cy" in loaded
    assert not loaded & {"scipy", "cvxpy", "matplotlib", "dask", "pandas"}


def test_a_missing_package_is_named():
    code = "import sys, esoc_cy; sys.modules['scipy'] = None; esoc_cy.jacobian([1], [2])"
    assert "jacobian needs scipy: pip install scipy" in run_python(code).stderr


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(ROOT / "esoc_cy", tmp_path / "esoc_cy", ignore=shutil.ignore_patterns("*.so"))
    assert "Run `make build`" in run_python("import esoc_cy", cwd=tmp_path).stderr

"""package.xml and the lists of requirements name all that is used, and all is installed."""

import ast
import os
import re
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

import sprayswarm_planner
from sprayswarm_planner.files.bundled import bundled

NAME = "sprayswarm_planner"
ROOT = Path(__file__).parents[1]
PYPROJECT = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
AT_RUN_TIME = {one.text for one in MANIFEST if one.tag in ("depend", "exec_depend")}
PREFIX = os.environ.get("SPRAYSWARM_TESTED_PREFIX")
"""Where colcon installed the package, under `colcon test`."""

BY_PIP_ALONE = {"pyarrow"}
"""It serves one format, and rosdep has no key for it."""
LIBRARIES = {
    "click": ("click", "python3-click"),
    "defusedxml": ("defusedxml", "python3-defusedxml"),
    "fiona": ("fiona", "python3-fiona"),
    "jinja2": ("jinja2", "python3-jinja2"),
    "numpy": ("numpy", "python3-numpy"),
    "pymavlink": ("pymavlink", "python3-pymavlink-pip"),
    "pyproj": ("pyproj", "python3-pyproj"),
    "rasterio": ("rasterio", "python3-rasterio"),
    "rich": ("rich", "python3-rich"),
    "scipy": ("scipy", "python3-scipy"),
    "serial": ("pyserial", "python3-serial"),
    "shapely": ("shapely", "python3-shapely"),
    "yaml": ("PyYAML", "python3-yaml"),
}
"""Each module's name for pip, and its key in rosdep/python.yaml of ros/rosdistro."""
OTHER_KEYS = {"tf2_ros": "tf2_ros_py"}
"""Any other module of ROS is named as its package is."""
COMPILED_AWAY = {"cython"}

under_colcon = pytest.mark.skipif(not PREFIX, reason="needs `colcon test`, whose install it checks")


def trees(*folders):
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    generated = [ROOT / NAME / kind for kind in ("msg", "srv", "action")]
    return [ast.parse(path.read_bytes()) for path in paths if path.parent not in generated]


def imported(tree):
    """Within functions too, and by a name given as text."""
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, level=0):
                yield module
            case ast.Call(func=function, args=[ast.Constant(value=str(module)), *_]):
                if ast.unparse(function).endswith(("import_module", "find_spec")):
                    yield module


def pip_names(key):
    """Those of a list in pyproject.toml."""
    listed = re.search(rf"^{key} = \[(.*?)\]$", PYPROJECT, re.MULTILINE | re.DOTALL)[1]
    return set(re.findall(r'"([\w-]+)', listed))


def test_the_manifest_names_all_that_the_code_imports():
    modules = {m.split(".")[0] for t in trees(NAME, "launch", "examples") for m in imported(t)}
    modules -= {NAME, *sys.stdlib_module_names, *COMPILED_AWAY, *BY_PIP_ALONE}
    keys = OTHER_KEYS | {module: key for module, (_, key) in LIBRARIES.items()}
    assert {"rclpy", "launch_ros", "numpy"} <= modules
    assert {keys.get(module, module) for module in modules} - AT_RUN_TIME == set()


def test_the_manifest_names_all_that_the_launch_files_start():
    started = {
        node.value.value
        for tree in trees("launch", f"{NAME}/nodes/station")
        for node in ast.walk(tree)
        if isinstance(node, ast.keyword)
        and node.arg == "package"
        and isinstance(node.value, ast.Constant)
    }
    plugins = set(re.findall(r"Class: (\w+)/", (ROOT / "config/swarm.rviz").read_text()))
    assert "rviz2" in started
    assert (started | plugins) - {NAME} - AT_RUN_TIME == set()


def test_pip_and_rosdep_bring_the_same_libraries():
    by_pip = pip_names("dependencies") | pip_names("mavlink") | pip_names("raster")
    by_rosdep = {key for key in AT_RUN_TIME if key.startswith("python3-")}
    assert by_pip == {name for name, _ in LIBRARIES.values()}
    assert by_rosdep == {key for _, key in LIBRARIES.values()}


def test_jazzy_is_tested_with_the_same_packages_and_its_own_are_pinned():
    lines = (ROOT / "requirements/jazzy.txt").read_text().splitlines()
    names = {re.match(r"[\w-]*", line)[0].replace("ros-jazzy-", "ros-") for line in lines}
    assert (pip_names("ros") | {name for name, _ in LIBRARIES.values()}) - names == set()
    assert all(re.fullmatch(r"\S+==[\d.]+", line) for line in lines if line.startswith("ros-"))


@under_colcon
def test_what_is_tested_is_what_colcon_installed():
    """Also in the child processes that tests start."""
    command = [sys.executable, "-c", f"import {NAME}; print({NAME}.__file__)"]
    in_child = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    generated = find_spec(f"{NAME}.msg").origin
    for path in (sprayswarm_planner.__file__, in_child, generated, bundled("config/paper.yaml")):
        assert Path(path).is_relative_to(PREFIX)


@under_colcon
def test_colcon_installed_each_kernel_compiled():
    for declaration in (ROOT / NAME).rglob("*.pxd"):
        if declaration.with_suffix(".py").exists():
            module = ".".join(declaration.relative_to(ROOT).with_suffix("").parts)
            origin = find_spec(module).origin
            assert origin.startswith(PREFIX)
            assert origin.endswith(tuple(EXTENSION_SUFFIXES))


@under_colcon
def test_colcon_installed_each_executable_and_launch_file():
    scripts = re.findall(r'^(\w+) = "[\w.]+:main"$', PYPROJECT, re.MULTILINE)
    assert "mavlink_node" in scripts
    assert [name for name in scripts if not os.access(f"{PREFIX}/lib/{NAME}/{name}", os.X_OK)] == []
    for path in (ROOT / "launch").glob("*.launch.py"):
        assert Path(PREFIX, "share", NAME, "launch", path.name).is_file()

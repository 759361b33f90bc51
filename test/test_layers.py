"""The architecture's rules, read from the import statements themselves."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = "sprayswarm_planner"
SOURCE = Path(__file__).parents[1] / PACKAGE
GENERATED = {"msg", "srv", "action"}
LAYERS = [
    *("model", "decision", "motion", "airspace", "coverage", "routing", "flight", "planner"),
    *("operations", "following", "simulation", "files", "autopilot", "report", "applied"),
    *("api", "__init__", "nodes", "cli", "__main__"),
]
"""A layer imports only those before it."""
CORE = LAYERS[: LAYERS.index("files")]
FILE_LIBRARIES = {"csv", "fiona", "pathlib", "pyproj", "shutil", "tempfile", "yaml", "zipfile"}


def imports(text, package):
    """The absolute name of all that a module imports, within functions too."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def layer_of(name):
    top, _, rest = name.partition(".")
    if top != PACKAGE:
        return None
    layer = rest.partition(".")[0]
    return layer if layer in {*LAYERS, *GENERATED} else "__init__"


def is_ros(name):
    top = name.partition(".")[0]
    return (
        top.startswith(("rcl", "rmw", "ros", "ament", "launch", "tf2"))
        or top.endswith(("_msgs", "_srvs", "_interfaces"))
        or layer_of(name) in GENERATED
    )


@pytest.fixture(scope="module")
def edges():
    """Each import, as the importing module, its layer and the imported name."""
    found = []
    for path in sorted(SOURCE.rglob("*.py")):
        parts = path.relative_to(SOURCE.parent).with_suffix("").parts
        if parts[1] not in GENERATED:
            names = imports(path.read_text(encoding="utf-8"), ".".join(parts[:-1]))
            found += [(".".join(parts), parts[1], name) for name in names]
    return found


@pytest.mark.parametrize(
    "line",
    [
        "import rclpy.node",
        "def late():\n    from nav_msgs.msg import Path",
        "from sprayswarm_planner import msg",
        "from ..srv import PlanMission",
    ],
)
def test_an_import_of_ros_is_noticed_however_it_is_written(line):
    assert any(map(is_ros, imports(line, f"{PACKAGE}.flight")))


def test_only_the_nodes_import_ros(edges):
    assert {layer for _, layer, name in edges if is_ros(name)} == {"nodes"}


def test_imports_flow_one_way(edges):
    assert {layer for _, layer, _ in edges} <= set(LAYERS)
    upward = [
        (module, name)
        for module, layer, name in edges
        if layer_of(name) in LAYERS[LAYERS.index(layer) + 1 :]
    ]
    assert upward == []


def test_the_core_knows_neither_files_nor_latitudes(edges):
    found = [
        (module, name)
        for module, layer, name in edges
        if layer in CORE and name.partition(".")[0] in FILE_LIBRARIES
    ]
    assert found == []

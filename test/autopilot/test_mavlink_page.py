"""docs/mavlink.md says what the node does."""

import ast
import re
from pathlib import Path

from sprayswarm_planner.nodes.options import OPTIONS

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/mavlink.md").read_text(encoding="utf-8")


def first_column(header):
    rows = PAGE.split(f"\n| {header} |")[1].split("\n\n")[0].splitlines()[2:]
    return {name for row in rows for name in re.findall(r"`(\w+)`", row.split("|")[1])}


def names_in(path):
    """The second argument of each Diagnostic, and what is assigned or passed on for one."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        given = []
        if isinstance(node, ast.Call):
            place = {"Diagnostic": 1, "self._refuse": 0}.get(ast.unparse(node.func))
            given = [] if place is None else [node.args[place]]
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "name":
            given = [node.value]
        parts = (part for value in given for part in ast.walk(value))
        yield from (part.value for part in parts if isinstance(part, ast.Constant))


def test_it_lists_every_diagnostic():
    folders = [ROOT / "sprayswarm_planner" / name for name in ("autopilot", "following")]
    raised = {name for folder in folders for path in folder.glob("*.py") for name in names_in(path)}
    assert first_column("Name | Level") == raised


def test_it_lists_the_nodes_own_parameters():
    assert (
        first_column("Parameter | Default") == OPTIONS["mavlink"].keys() - OPTIONS["clock"].keys()
    )

"""docs/diagnostics.md names every diagnostic that the planner's source can raise, and no other."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "sprayswarm_planner"
FILES = [
    path
    for folder in ("operations", "nodes/planning")
    for path in sorted((PACKAGE / folder).rglob("*.py"))
    if path != PACKAGE / "operations/diagnostics.py"
]
TREES = [(path.name, ast.parse(path.read_text(encoding="utf-8"))) for path in FILES]
BY_VARIABLE = {
    ("health.py", "kind"),
    ("persistence.py", "name"),
    ("roster.py", "name"),
    ("refusals.py", "one.topic"),
}
"""The calls that take their name from a table, which `names_in_tables` reads."""


def calls():
    """Of each call that makes a diagnostic: its file, its name, and whether it gives values."""
    for file, tree in TREES:
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            function = ast.unparse(call.func)
            if function == "Diagnostic":
                yield file, call.args[1], len(call.args) > 4 or bool(call.keywords)
            elif function.endswith(("notices.post", "notices.record")):
                yield file, call.args[0], bool(call.keywords)


def names_in_tables():
    for _, tree in TREES:
        for node in ast.walk(tree):
            match node:
                case ast.Tuple([ast.Attribute(ast.Name("Level")), ast.Constant(name), *_]):
                    yield name
                case ast.Call(ast.Name("_UnusableError"), [ast.Constant(name), *_]):
                    yield name
                case ast.Assign([ast.Name("_HANDICAPS")], table):
                    yield from ast.literal_eval(table).values()
                case ast.Assign([ast.Tuple([ast.Name("FIELDS"), *_])], topics):
                    yield from ast.literal_eval(topics)


def test_the_page_lists_every_diagnostic_and_no_other():
    named = {name.value for _, name, _ in calls() if isinstance(name, ast.Constant)}
    others = {
        (f, ast.unparse(name)) for f, name, _ in calls() if not isinstance(name, ast.Constant)
    }
    assert others == BY_VARIABLE
    tables = (ROOT / "docs/diagnostics.md").read_text(encoding="utf-8").split("\n## ", 1)[1]
    first_cells = " ".join(re.findall(r"^\| ([^|]+)", tables, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == named | set(names_in_tables())


def test_every_diagnostic_has_key_value_pairs():
    assert [(file, ast.unparse(name)) for file, name, has_values in calls() if not has_values] == []

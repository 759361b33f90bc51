"""docs/operations.md says what the code does."""

import re
from pathlib import Path

from sprayswarm_planner.operations.fleet.readiness import Readiness
from sprayswarm_planner.operations.stages import TRANSITIONS

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/operations.md").read_text(encoding="utf-8")


def test_the_page_draws_the_two_machines():
    drone, sortie = (block.split("```")[0] for block in PAGE.split("```mermaid")[1:])
    drawn = set(re.findall(r"(\w+) --> (\w+): (.+)", sortie))
    assert drawn == {
        (before.value, after.value, event.value)
        for event, steps in TRANSITIONS.items()
        for before, after in steps.items()
    }
    assert set(re.findall(r"--> (\w+)", drone)) - {"planned"} == {s.name.lower() for s in Readiness}


def test_the_example_recovers(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(PAGE.split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out == "COMPLETE []\n"

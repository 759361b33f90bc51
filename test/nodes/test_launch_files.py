"""The launch files under launch_testing's own runner, whose pytest plugin fails with pytest 9."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(
    importlib.util.find_spec("launch_testing") is None,
    reason="needs launch_testing, from a ROS distribution; the same checks run on plain processes",
)
@pytest.mark.parametrize("name", ["launch_simulation.py", "launch_planner.py", "launch_fleet.py"])
def test_launch_file(name):
    if name == "launch_fleet.py":
        pytest.importorskip("pymavlink")
    runner = "import sys; from launch_testing.launch_test import main; sys.exit(main())"
    command = [sys.executable, "-c", runner, str(Path(__file__).with_name(name))]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stderr.count("Ran 1 test") == 2, "one while running, and one after shutdown"

"""ROS tests keep their journals and logs to themselves."""

import pytest

pytest.register_assert_rewrite("fleet_checks", "held_swarm", "swarm_checks")


@pytest.fixture(autouse=True)
def _own_ros_home(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros_home"))

"""ROS tests keep their journals and logs to themselves."""

import pytest

from sprayswarm_planner.files.bundled import bundled

pytest.register_assert_rewrite("fleet_checks", "held_swarm", "swarm_checks")


@pytest.fixture(autouse=True)
def _own_ros_home(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros_home"))


@pytest.fixture(scope="module")
def udp_only():
    """For tests that kill a node, whose successor could be deaf on shared memory."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"):
            patch.setenv(name, str(bundled("config/fastdds_udp.xml")))
        yield

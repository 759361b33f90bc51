"""What a launch does about a process that ends."""

import pytest

from sprayswarm_planner.nodes.process import STARTED
from sprayswarm_planner.nodes.station.supervision import Response, Verdict, Watch

POLICIES = [Response.RESTART, Response.CARRY_ON, Response.STOP_OTHERS]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("status", "words"), [(2, "status 2"), (-9, "signal 9"), (None, "cannot be run")]
)
def test_a_process_that_never_started_ends_the_launch(policy, status, words):
    watch = Watch("planner", policy)
    watch.hear(b"Something else.\n")
    verdict = watch.ended(status)
    assert verdict.response is Response.END_LAUNCH
    assert verdict.failure.startswith("planner could not start")
    assert words in verdict.failure


def test_the_start_is_heard_however_the_pipe_cuts_it():
    watch = Watch("planner", Response.RESTART)
    for byte in f"First.\n{STARTED}\n{'More. ' * 20}".encode():
        watch.hear(bytes([byte]))
    assert watch.started


def test_a_node_that_once_ran_is_tried_again_and_again():
    """Its radio may be unplugged for a while, with the other drones in the air."""
    watch = Watch("mavlink_alpha", Response.RESTART, started=True)
    assert {watch.ended(status) for status in (-9, 2, 2, 0)} == {Verdict(Response.RESTART)}


@pytest.mark.parametrize("policy", [Response.CARRY_ON, Response.STOP_OTHERS])
def test_a_death_is_a_failure_and_an_end_that_was_asked_for_is_not(policy):
    watch = Watch("planner", policy, started=True)
    assert watch.ended(0) == Verdict(policy)
    assert watch.ended(1).response is policy
    assert "planner has died" in watch.ended(1).failure

"""Sharing the last sorties out."""

import math

from sprayswarm_planner.flight.sharing import share_out


def loads(spans_s, free_s, quotas):
    return [[spans_s[i] for i in share] for share in share_out(spans_s, free_s, quotas)]


def test_trades_mend_what_longest_first_gets_wrong():
    """Longest first ends at 700 s."""
    shares = loads([300, 300, 200, 200, 200], [0, 0], [math.inf] * 2)
    assert sorted(shares) == [[200, 200, 200], [300, 300]]


def test_a_late_drone_gets_less_unless_the_other_has_had_its_quota():
    assert loads([100] * 4, [0, 200], [9, 9]) == [[100] * 3, [100]]
    assert loads([100] * 4, [0, 200], [2, 9]) == [[100] * 2, [100] * 2]


def test_a_drone_with_one_sortie_more_gets_the_short_ones():
    shares = loads([120] * 5 + [100] * 6, [0, 0], [math.inf] * 2)
    assert sorted(shares) == [[100] * 6, [120] * 5]

"""Sharing a stop's sorties out, so that the drones finish together."""

from __future__ import annotations

import bisect
import heapq
from collections.abc import Iterator, Sequence
from itertools import compress

_LEAST_GAIN_S = 0.5
"""A trade of sorties must end the stay at least this much sooner."""


def share_out(
    spans_s: Sequence[float],
    free_s: Sequence[float],
    quotas: Sequence[float],
    before: Sequence[Sequence[int]] = (),
) -> list[list[int]]:
    """For each drone, the indices of its sorties, longest first.

    `spans_s` is each sortie's time, and `free_s` is when each drone can start. A drone gets more
    than its quota only if all quotas are used up. The result ends no later than the earlier sharing
    `before` does, once the sorties that it leaves out are added.
    """
    tried = [_traded(spans_s, free_s, quotas, [[] for _ in free_s])]
    if any(before):
        tried.append(_traded(spans_s, free_s, quotas, [list(share) for share in before]))

    def end_s(shares: list[list[int]]) -> float:
        return max(compress(_ends_s(spans_s, free_s, shares), shares))

    return min(tried, key=end_s)


def _ends_s(
    spans_s: Sequence[float], free_s: Sequence[float], shares: list[list[int]]
) -> list[float]:
    pairs = zip(free_s, shares, strict=True)
    return [start_s + sum(spans_s[i] for i in share) for start_s, share in pairs]


def _traded(
    spans_s: Sequence[float],
    free_s: Sequence[float],
    quotas: Sequence[float],
    shares: list[list[int]],
) -> list[list[int]]:
    """Complete the shares by dealing out the other sorties, longest first, and improve them.

    The last drone to finish trades sorties with the others for as long as that helps.
    """
    drones, ends_s = range(len(free_s)), _ends_s(spans_s, free_s, shares)
    queue = sorted((len(shares[d]) >= quotas[d], ends_s[d], d) for d in drones)
    rest = set(range(len(spans_s))).difference(*shares)
    for sortie in sorted(rest, key=lambda i: (-spans_s[i], i)):
        *_, drone = queue[0]
        shares[drone].append(sortie)
        ends_s[drone] += spans_s[sortie]
        heapq.heapreplace(queue, (len(shares[drone]) >= quotas[drone], ends_s[drone], drone))

    while True:
        last = max((d for d in drones if shares[d]), key=ends_s.__getitem__)
        best_s, trade = ends_s[last] - _LEAST_GAIN_S, None
        for other in drones:
            ahead_s, has_room = ends_s[last] - ends_s[other], len(shares[other]) < quotas[other]
            for given, taken in _trades(spans_s, shares[last], shares[other], ahead_s, has_room):
                moved_s = spans_s[given] - (0 if taken is None else spans_s[taken])
                end_s = max(ends_s[last] - moved_s, ends_s[other] + moved_s)
                if end_s < best_s:
                    best_s, trade = end_s, (other, given, taken, moved_s)
        if trade is None:
            return [sorted(share, key=lambda i: -spans_s[i]) for share in shares]
        other, given, taken, moved_s = trade
        shares[last].remove(given)
        shares[other].append(given)
        if taken is not None:
            shares[other].remove(taken)
            shares[last].append(taken)
        ends_s[last] -= moved_s
        ends_s[other] += moved_s


def _trades(
    spans_s: Sequence[float], own: list[int], theirs: list[int], ahead_s: float, has_room: bool
) -> Iterator[tuple[int, int | None]]:
    """The trades worth trying, each as a sortie to give and one to take, or None to take none.

    The sorties to take are those that would best even out the two drones.
    """
    if ahead_s <= _LEAST_GAIN_S:
        return
    theirs = sorted(theirs, key=spans_s.__getitem__)
    for given in own:
        at = bisect.bisect(theirs, spans_s[given] - ahead_s / 2, key=spans_s.__getitem__)
        for taken in (*[None] * has_room, *theirs[max(at - 1, 0) : at + 1]):
            yield given, taken

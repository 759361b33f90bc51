"""A cache of the hops lately priced, since a search tries the same ones again and again."""

from __future__ import annotations

import cython
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.sprayswarm_planner.airspace.hops_kernel import Hops
from cython.cimports.sprayswarm_planner.airspace.types import Hop, PoseRef
from cython.cimports.sprayswarm_planner.routing.types import Memo, MemoRef


class HopMemo:
    """Serves one thread. A hop's key is the sum of its numbers, each times an unrelated factor."""

    def __init__(self, hops: Hops, slots: int) -> None:
        self.hops, self.slots = hops, slots
        self.memos = cython.cast(MemoRef, calloc(self.slots, cython.sizeof(Memo)))
        if self.memos == cython.NULL:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.memos)

    def hop(self, a: PoseRef, b: PoseRef) -> Hop:
        if self.hops.is_plain:
            return self.hops.hop(a, b)
        key: float = 0.5772156649 + 1.4142135624 * a.x + 1.7320508076 * a.y
        key += 2.2360679775 * b.x + 2.6457513111 * b.y
        key += 3.3166247904 * a.east + 3.6055512755 * a.north
        key += 4.1231056256 * b.east + 4.3588989435 * b.north
        key += 0.4795831523 * a.pass_m + 0.5385164807 * b.pass_m
        key += 5.5677643628 * a.pass_mps + 6.0827625303 * b.pass_mps
        memo: MemoRef = self.memos + (cython.cast(cython.longlong, key * 1e6) & (self.slots - 1))
        if memo.key != key:
            memo.key, memo.hop = key, self.hops.hop(a, b)
        return memo.hop

"""Share the pieces of some totals over lanes between threads. `engine/crew.py` starts the threads."""

from __future__ import annotations

from sealionassess.engine import codes
from sealionassess.engine.kernels.lanes import run_lanes
from sealionassess.engine.kernels.memory import (
    Floats,
    Integers,
    acquire,
    at,
    group_at,
    kernel,
    release,
    take_next,
    words,
    words_at,
)


@kernel
def _take_pieces(code: Integers, columns: Floats, work: Floats, scratch: Floats) -> None:
    desk = words(at(work, code[codes.DESK]))
    position = take_next(at(desk, codes.NEXT))
    while position < desk[codes.END]:
        group = group_at(code, position)
        routine, out = at(code, group[codes.DETAIL]), at(work, group[codes.SLOT])
        first, stop, gradient = routine[codes.FIRST_LANE], routine[codes.STOP_LANE], desk[codes.WITH_GRADIENT] != 0
        run_lanes(code, columns, work, scratch, group, first, stop, out, gradient)
        position = take_next(at(desk, codes.NEXT))


@kernel
def run_totals(code: Integers, columns: Floats, work: Floats, first: int, end: int, gradient: bool) -> None:
    """Compute the groups from `first` up to `end`, which are independent totals."""
    desk = words(at(work, code[codes.DESK]))
    desk[codes.NEXT], desk[codes.END], desk[codes.WITH_GRADIENT] = first, end, 1 if gradient else 0
    posts = words_at(desk[codes.POSTS])
    hands = desk[codes.HANDS] if desk[codes.HANDS] < end - first else end - first - 1
    for hand in range(hands):
        release(desk[codes.RELEASE], posts[hand * codes.POST_SIZE + codes.GO])
    _take_pieces(code, columns, work, at(work, code[codes.SCRATCH]))
    for hand in range(hands):
        post = at(posts, hand * codes.POST_SIZE)
        # On a busy computer a thread may not have woken yet. Take back its signal, and do not wait for it.
        if not acquire(desk[codes.ACQUIRE], post[codes.GO], 0):
            acquire(desk[codes.ACQUIRE], post[codes.DONE], 1)


@kernel
def serve(code: Integers, columns: Floats, work: Floats, given: Floats, scratch: Floats) -> None:
    """The life of an extra thread, whose post is `given`."""
    desk, post = words(at(work, code[codes.DESK])), words(given)
    while acquire(desk[codes.ACQUIRE], post[codes.GO], 1) and not post[codes.DISMISSED]:
        _take_pieces(code, columns, work, scratch)
        release(desk[codes.RELEASE], post[codes.DONE])

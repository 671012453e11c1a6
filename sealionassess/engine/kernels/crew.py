"""Share the pieces of some totals over lanes between threads. `engine/crew.py` starts the threads."""

from __future__ import annotations

from sealionassess.engine.codes import Desk, Group, Header, Lanes, Post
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
    desk = words(at(work, code[Header.DESK]))
    position = take_next(at(desk, Desk.NEXT))
    while position < desk[Desk.END]:
        group = group_at(code, position)
        routine, out = at(code, group[Group.DETAIL]), at(work, group[Group.SLOT])
        first, stop, gradient = routine[Lanes.FIRST_LANE], routine[Lanes.STOP_LANE], desk[Desk.WITH_GRADIENT] != 0
        run_lanes(code, columns, work, scratch, group, first, stop, out, gradient)
        position = take_next(at(desk, Desk.NEXT))


@kernel
def run_totals(code: Integers, columns: Floats, work: Floats, first: int, end: int, gradient: bool) -> None:
    """Compute the groups from `first` up to `end`, which are independent totals."""
    desk = words(at(work, code[Header.DESK]))
    desk[Desk.NEXT], desk[Desk.END], desk[Desk.WITH_GRADIENT] = first, end, 1 if gradient else 0
    posts = words_at(desk[Desk.POSTS])
    hands = desk[Desk.HANDS] if desk[Desk.HANDS] < end - first else end - first - 1
    for hand in range(hands):
        release(desk[Desk.RELEASE], posts[hand * Post.LENGTH + Post.GO])
    _take_pieces(code, columns, work, at(work, code[Header.SCRATCH]))
    for hand in range(hands):
        post = at(posts, hand * Post.LENGTH)
        # On a busy computer a thread may not have woken yet. Take back its signal, and do not wait for it.
        if not acquire(desk[Desk.ACQUIRE], post[Post.GO], 0):
            acquire(desk[Desk.ACQUIRE], post[Post.DONE], 1)


@kernel
def serve(code: Integers, columns: Floats, work: Floats, given: Floats, scratch: Floats) -> None:
    """The life of an extra thread, whose post is `given`."""
    desk, post = words(at(work, code[Header.DESK])), words(given)
    while acquire(desk[Desk.ACQUIRE], post[Post.GO], 1) and not post[Post.DISMISSED]:
        _take_pieces(code, columns, work, scratch)
        release(desk[Desk.RELEASE], post[Post.DONE])

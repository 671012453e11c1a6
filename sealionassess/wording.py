"""Small pieces of English that many messages share."""

from collections.abc import Sequence


def some(names: Sequence[str], most: int = 3) -> str:
    """List the first few names and count the rest, as in `a, b, c and 2 more`."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in `1 animal` or `1,200 animals`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

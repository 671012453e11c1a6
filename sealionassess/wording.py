"""Small pieces of English that many messages share."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby


def some(names: Sequence[str], most: int = 3) -> str:
    """List the first few names and count the rest, as in `a, b, c and 2 more`."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    """A number with its noun, as in `1 animal` or `1,200 animals`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def typed(words: Sequence[str]) -> str:
    """A command line, with double quotes where needed, which every shell takes."""
    return " ".join(word if re.fullmatch(r"[\w./\\:=+-]+", word) else f'"{word}"' for word in words)


def number(value: float) -> str:
    """About three significant digits, as in `0.712`, `12.3` or `1,204`."""
    if not value or not math.isfinite(value) or not 1e-4 <= abs(value) < 1e12:
        return f"{value:z.3g}"
    is_count = abs(value) >= 10 and value % 1 == 0
    return f"{value:,.{0 if is_count else max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def with_interval(value: float, lower: float | None, upper: float | None, name: str = "95% interval ") -> str:
    """A number and its limits, as in `0.712 (95% interval 0.650 to 0.768)`."""
    if lower == upper or (lower and upper and math.isclose(lower, upper)):
        return number(value)
    ends = ("no limit" if end is None or not math.isfinite(end) else number(end) for end in (lower, upper))
    return f"{number(value)} ({name}{' to '.join(ends)})"


def spans(numbers: Iterable[int], separator: str = ", ", plus_group: int | None = None) -> str:
    """Whole numbers as ranges, as in `1999-2004, 2007` or `1-5|8+`."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])]
    return separator.join(
        f"{run[0]}+" if run[-1] == plus_group else f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs
    )


def joined_levels(levels: Sequence[object], plus_group: int | None = None) -> str:
    """One label for several levels, as in `1-5|8+` or `north|south`."""
    whole = spans((level for level in levels if isinstance(level, int)), "|", plus_group)
    return "|".join(filter(None, [whole, *(str(level) for level in levels if not isinstance(level, int))]))


def listed(phrases: Sequence[str]) -> str:
    """As in `a, b and c`."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))

"""Limits on input, far above real use, so that a mistake is refused at once instead of filling memory."""

import sys
import threading
from contextlib import ContextDecorator

MODEL_FILE_BYTES = 1_000_000
YAML_DEPTH = 50
YAML_VALUES = 200_000  # counted with every alias written out
EXTENDS_DEPTH = 50
EXPRESSION_LENGTH = 10_000
EXPRESSION_DEPTH = 100
EXPONENT = 1_000
FORMULA_TERMS = 10_000
BASIS_COLUMNS = 50
LOOKUP_DEPTH = 120
CLASSES = 10_000
YEARS = 1_000
DRAWS = 1_000_000
PROJECTED_YEARS = 200_000_000  # draws times years
PARAMETERS = 5_000
DATA_FILE_BYTES = 500_000_000
COLUMNS = 5_000
TABLE_CELLS = 150_000_000  # also animals times years
ANIMALS_IN_A_ROW = 1_000_000_000
WORKBOOK_CELLS = 20_000_000


class _RoomToRecurse(ContextDecorator):
    """Raises Python's recursion limit while any thread is inside, so that the limits above are met first."""

    def __init__(self) -> None:
        self._lock, self._inside, self._usual = threading.Lock(), 0, 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._usual = sys.getrecursionlimit()
                sys.setrecursionlimit(max(self._usual, LOOKUP_DEPTH * (EXPRESSION_DEPTH + 20) * 3))
            self._inside += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                sys.setrecursionlimit(self._usual)


room_to_recurse = _RoomToRecurse()

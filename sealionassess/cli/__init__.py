"""The `sealion` command: argument parsing and nothing else."""

from __future__ import annotations

import atexit
import errno
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

_INTERRUPTED = 130
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def _noting_ctrl_c() -> Iterator[None]:
    """Exit with 130 after Ctrl-C, even if a command finished what it could, or a library made another error of it."""
    pressed = threading.Event()

    def interrupt(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if listening := usual and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed.is_set():
            sys.exit(_INTERRUPTED)


@_noting_ctrl_c()
def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 if done, 2 for a wrong model or data, 1 if the analysis failed, 130 after Ctrl-C."""
    # The matrices are small: BLAS threads only cost time to start, and make the last digits vary.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Importing and building a model make many objects and almost no garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # and searching them for garbage on the way out only delays the exit

    from sealionassess.cli.app import app
    from sealionassess.errors import InputError, SealionError
    from sealionassess.output.render.console import write

    try:
        app(arguments, prog_name="sealion")
    except SealionError as error:
        write(f"Error: {error}", sys.stderr)
        if isinstance(error, InputError) and error.is_abridged:
            from sealionassess.commands.shared.problem_file import save_problems

            write(save_problems(error), sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        write("Error: this machine ran out of memory. Try fewer --workers, or a smaller model.", sys.stderr)
        sys.exit(1)
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        with suppress(OSError):
            sys.stdout.close()  # or Python would try again to write what is left, as it exits
        where = error.filename or "the output"
        write(f"Error: cannot write {where}: {error.strerror}. Make room on the disk, and try again.", sys.stderr)
        sys.exit(1)

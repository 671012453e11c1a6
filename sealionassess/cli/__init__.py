"""The `sealion` command: argument parsing and nothing else."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 if done, 2 for a wrong model or data, 1 if the analysis failed."""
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

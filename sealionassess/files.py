"""The file system's refusals, which are common on Windows: held files, long paths, forbidden names and locks."""

from __future__ import annotations

import errno
import os
import re
import shutil
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sealionassess.errors import InputError

WINDOWS = os.name == "nt"
DEVICE_NAME = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\..*)?", re.IGNORECASE)
"""Windows keeps these names for devices, whatever their ending."""
PATIENT_SECONDS = 4.0
"""How long a blocked action is tried again. A virus scanner or a sync program soon lets go of a file."""
QUIET_SECONDS = 2.0
"""How long a wait for a lock goes unannounced."""
_LONGEST_PATH, _LONGEST_FOLDER, _LONGEST_NAME = 259, 247, 255
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$')


def patiently(action: Callable[[], object]) -> None:
    """Do something that another program may block for a moment."""
    from tenacity import Retrying, retry_if_exception, stop_after_attempt, stop_after_delay, wait_exponential

    pauses = wait_exponential(0.05, max=PATIENT_SECONDS / 4)
    stop = stop_after_delay(PATIENT_SECONDS) & stop_after_attempt(2)  # a slow first try must not be the only one
    Retrying(retry=retry_if_exception(is_refusal), wait=pauses, stop=stop, reraise=True)(action)


def is_refusal(error: BaseException) -> bool:
    return isinstance(error, PermissionError) or getattr(error, "errno", None) == errno.EBUSY


def remove(path: Path) -> None:
    """Delete a file, or a folder and its contents, read-only or not. What cannot be deleted is left."""
    # rmtree reports a plain file as an error, as it does a read-only one on Windows.
    shutil.rmtree(path, onerror=lambda _action, name, _error: _remove_file(Path(name)))


def _remove_file(file: Path) -> None:
    with suppress(OSError):
        _allow_writing(file)
        file.unlink()


def _allow_writing(file: Path) -> None:
    with suppress(OSError):
        if not (mode := file.lstat().st_mode) & stat.S_IWUSR:
            file.chmod(mode | stat.S_IWUSR)


def is_held(file: Path) -> bool:
    """Whether another program has the file open in a way that keeps it from being moved or written."""
    try:
        file.replace(file)
        if os.access(file, os.W_OK):
            file.open("rb+").close()
    except OSError as error:
        return is_refusal(error)
    return False


def cause(error: OSError) -> str:
    """Why a file could not be used. Windows reports a path that is too long as missing."""
    length = max(
        (len(str(Path(name).absolute())) for name in (error.filename, error.filename2) if isinstance(name, str | Path)),
        default=0,
    )
    if WINDOWS and length > _LONGEST_FOLDER and error.errno in (errno.ENOENT, errno.EINVAL, errno.ENAMETOOLONG):
        return (
            f"a path of {length} characters is too long for Windows, unless long paths are turned on. "
            "Use a folder with a shorter path"
        )
    return (error.strerror or str(error)).rstrip(".")


def require_folder(folder: Path, room: int, remedy: str) -> None:
    """Refuse a folder that cannot be made and written in, with `room` more characters for the paths inside."""
    for name in folder.parts[bool(folder.anchor) :] if WINDOWS else ():
        if name != ".." and (_FORBIDDEN.search(name) or DEVICE_NAME.fullmatch(name)):
            raise InputError(
                f"Windows does not allow a folder called '{name}'. A name cannot hold < > : \" | ? *, end in a dot or "
                f"a space, or be that of a device, such as con, aux or nul. {remedy}"
            )
    whole = folder.absolute()
    nearest = next((place for place in (whole, *whole.parents) if os.path.lexists(place)), None)
    if nearest is None:
        raise InputError(f"there is no drive {whole.anchor}. {remedy}")
    if not os.path.isdir(nearest):  # noqa: PTH112 (Path.is_dir raises if it is refused)
        raise InputError(f"{nearest} is a file, so it cannot hold a folder. {remedy}")
    longest = len(str(whole)) + room
    try:
        _try_writing(nearest, longest if WINDOWS and longest > _LONGEST_PATH else 0)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {cause(error)}. {remedy}") from None


def _try_writing(folder: Path, path_length: int = 0) -> None:
    """Make and delete an entry. `os.access` ignores Windows' permissions, and `tempfile` retries them for hours."""
    name = f".sealion-{os.urandom(4).hex()}"
    trial = folder / name.ljust(min(path_length - len(str(folder)) - 1, _LONGEST_NAME), "-")
    trial.touch()
    remove(trial)


@contextmanager
def lock(file: Path, seconds: float, waiting_for: str) -> Iterator[None]:
    """Keep other processes out, saying so if there is a wait. The system frees a lock when its holder dies.

    Raises TimeoutError after `seconds`, and another OSError if no lock can be made there.
    """
    from filelock import FileLock, Timeout

    held = FileLock(file)
    _allow_writing(file)
    try:
        held.acquire(timeout=QUIET_SECONDS)
    except Timeout:
        _try_writing(file.parent)  # some versions of filelock take a read-only folder for a busy lock
        print(f"Waiting for {waiting_for}. Ctrl-C stops this one.", file=sys.stderr, flush=True)
        held.acquire(timeout=seconds)
    except NotImplementedError:
        raise OSError(errno.ENOLCK, "this drive cannot lock files", str(file)) from None
    try:
        yield
    finally:
        with suppress(OSError):
            held.release()

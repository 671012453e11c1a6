"""Load the kernel's machine code, compiling it first if this computer has none for this version.

numba's own cache would cost its import and set-up, most of a second, in every process. So numba runs once, in a
child process, and later runs need only llvmlite to link the object file that it made.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from sealionassess.errors import AnalysisError
from sealionassess.files import lock

ENTRY, LOG_DENSITY, BINOMIAL = "sealion_kernel", "sealion_log_density", "sealion_binomial"
_HERE = Path(__file__).parent
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)
_LOCK = threading.Lock()
_LOCK_SECONDS = 180
"""Processes that start together compile once, unless the first takes longer than this."""


def kernel() -> Callable[..., Any]:
    """The kernel, which takes the address of a frame (see `codes.py`). It releases the GIL."""
    return _SIGNATURE(address(ENTRY))


def address(name: str) -> int:
    with _LOCK:
        return int(_linked().get_function_address(name))


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(cpu, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform
        features = ""
    return llvm.get_host_cpu_name(), features


@cache
def _linked() -> Any:
    import llvmlite.binding as llvm

    try:
        llvm.check_jit_execution()
    except OSError:
        raise AnalysisError(
            "this computer does not let Python run the machine code of the engine: memory cannot be made executable. "
            "Ask its administrator to allow that for Python (Arbitrary Code Guard on Windows; SELinux's execmem or "
            "systemd's MemoryDenyWriteExecute on Linux)."
        ) from None
    linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    linker.add_object_file(llvm.ObjectFileRef.from_data(machine_code(cache_folders())))
    linker.finalize_object()
    return linker


def cache_folders() -> list[Path]:
    """Where machine code may be kept, best first. None is shared with other users, as its contents are run."""
    if chosen := os.environ.get("SEALION_CACHE"):
        return [Path(chosen)]
    return [_HERE / "__pycache__", user_cache_path("sealionassess", appauthor=False)]


def machine_code(folders: list[Path]) -> bytes:
    name = f"kernel-{_fingerprint()}.bin"
    for folder in folders:
        if code := _read(folder / name):
            return code
    code = None
    for folder in folders:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with lock(folder / "kernel.lock", _LOCK_SECONDS, "another command that is compiling the engine"):
                code = code or _read(folder / name)
                if code is None or _read(folder / name) is None:
                    code = code or _compile()
                    (folder / name).write_bytes(hashlib.sha256(code).digest() + code)
                return code
        except OSError:
            continue
    print("No folder can keep the compiled engine: set SEALION_CACHE to one that can.", file=sys.stderr)
    return code or _compile()


def _read(path: Path) -> bytes | None:
    """The code in a cache file, unless it is missing or incomplete."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content[32:] if hashlib.sha256(content[32:]).digest() == content[:32] else None


def _fingerprint() -> str:
    import llvmlite
    import llvmlite.binding as llvm

    digest = hashlib.sha256(repr((llvmlite.__version__, llvm.get_process_triple(), _processor())).encode())
    for source in [_HERE / "codes.py", *sorted((_HERE / "kernels").glob("*.py"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _compile() -> bytes:
    import subprocess

    print("Compiling the engine for this computer; this happens only once.", file=sys.stderr, flush=True)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    # numba would optimise each function again inside every caller; the whole is optimised once instead.
    environment.update(NUMBA_OPT="0", NUMBA_DISABLE_INTEL_SVML="1", PYTHONPATH=os.pathsep.join(sys.path))
    command = [sys.executable, "-P", "-m", f"{__package__}.kernels"]
    child = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    _, found, code = child.stdout.partition(ENTRY.encode())
    if child.returncode or not found:
        raise AnalysisError(f"the engine could not be compiled:\n{child.stderr.decode(errors='replace')}")
    return code

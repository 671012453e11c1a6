"""Chains as NumPy archives: those of a stored result, and those kept for resuming an interrupted run."""

from __future__ import annotations

import hashlib
import io
import math
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from sealionassess.errors import InputError
from sealionassess.files import remove
from sealionassess.inference.mcmc.chains import MarkovChain, SamplerPlan
from sealionassess.inference.mcmc.plans import Options
from sealionassess.model import Model
from sealionassess.output.render.json_values import to_json
from sealionassess.output.render.output import FORMAT
from sealionassess.output.storage.atomic_folders import read_json, write_atomically

CHAINS = "chains.npz"
_FIELDS = [field.name for field in fields(MarkovChain)]


def packed(chains: Sequence[MarkovChain]) -> bytes:
    buffer = io.BytesIO()
    names = [name for name in _FIELDS if all(getattr(chain, name) is not None for chain in chains)]
    arrays = {name: np.array([getattr(chain, name) for chain in chains]) for name in names}
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def read_chains(path: Path, model: Model) -> tuple[MarkovChain, ...]:
    """The chains of an archive; none if it is damaged, or has other coordinates than the model."""
    try:
        with np.load(io.BytesIO(path.read_bytes())) as archive:
            columns = [archive[name] for name in _FIELDS if name != "energy" or name in archive]
        chains = tuple(MarkovChain(*values) for values in zip(*columns, strict=True))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return ()
    return chains if all(chain.x.shape[1:] == model.start.shape for chain in chains) else ()


def has_same_density(chain: MarkovChain, model: Model) -> bool:
    """False if a version with other default priors, or other coordinates, drew the chain."""
    return math.isclose(-model.posterior.value(chain.x[-1]), chain.lp[-1], rel_tol=1e-9, abs_tol=1e-6)


class ChainFolder:
    """The finished chains of a run in progress, saved as each ends so that a power cut loses little."""

    def __init__(self, run: Path, model: Model, resume: bool) -> None:
        self._path, self._model, self._resume = run / "mcmc-unfinished", model, resume
        self._options = self._path / "options.json"

    def begin(self, options: Options) -> None:
        if not self._resume:
            self.clear()
        document = {"format": FORMAT, "fingerprint": self._model.fingerprint, "options": asdict(options)}
        write_atomically(self._options, to_json(document))

    def options(self) -> Options | None:
        """The options of the unfinished run, if there is one."""
        if not self._options.is_file():
            return None
        document = read_json(self._options)
        if document.get("fingerprint") != self._model.fingerprint:
            raise InputError(
                f"the model or its data has changed since the run in {self._path.parent} began, so it cannot be "
                "resumed. Leave out --resume to start again."
            )
        try:
            return Options(**document["options"])
        except (KeyError, TypeError):
            raise InputError(f"{self._options} is damaged. Leave out --resume to start again.") from None

    def load(self, plan: SamplerPlan, number: int) -> MarkovChain | None:
        chains = read_chains(self._file(plan, number), self._model) if self._resume else ()
        return next((chain for chain in chains if has_same_density(chain, self._model)), None)

    def save(self, plan: SamplerPlan, number: int, chain: MarkovChain) -> None:
        write_atomically(self._file(plan, number), packed([chain]))

    def clear(self) -> None:
        for file in [*self._path.glob("chain-*.npz"), self._options]:
            remove(file)
        with suppress(OSError):
            self._path.rmdir()

    def _file(self, plan: SamplerPlan, number: int) -> Path:
        text = repr(plan).removeprefix("Sampler")  # as it reads in the names of chains already stored
        return self._path / f"chain-{number + 1}-{hashlib.sha256(text.encode()).hexdigest()[:12]}.npz"

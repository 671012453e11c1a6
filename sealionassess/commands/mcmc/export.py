"""Draws for other programs: netCDF for ArviZ, and CSV for R."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sealionassess.analysis.posterior.abundance import abundance_draws
from sealionassess.analysis.posterior.loo import log_likelihoods, thinning
from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.plans import NUTS
from sealionassess.model import Quantities
from sealionassess.model.rates.quantities import Quantity
from sealionassess.output.render.tables import Table
from sealionassess.version import __version__

Dimensions = dict[str, list[Any]]
_LOG_LIKELIHOODS = 20_000_000
"""Beyond so many values the log-likelihood is thinned, and if it is still five times as large it is left out."""


def by_rate(entries: Sequence[Quantity]) -> dict[str, list[int]]:
    """The positions of each rate's entries."""
    found: dict[str, list[int]] = {}
    for at, entry in enumerate(entries):
        found.setdefault(entry.rate, []).append(at)
    return found


def _exported(sample: ChainSet, *more: Quantities) -> tuple[Quantities, Array]:
    """The quantities, and their values by chain and draw."""
    model = sample.model
    groups = (
        model.parameters,
        model.derived,
        model.totals,
        model.quantities(c.realised for c in model.headcounts),
        *more,
    )
    quantities = model.quantities({entry.name: entry for group in groups for entry in group.entries}.values())
    values = sample.values(quantities)
    for name, draws in abundance_draws(sample).items():
        values[:, :, quantities.names.index(name)] = draws
    return quantities, values


def write_csv(sample: ChainSet, path: Path) -> None:
    """A row for each draw, with the index columns that R's posterior package looks for."""
    (quantities, values), simulated = _exported(sample), sample.model.spec.simulated
    Table("draws", "", [".chain", ".iteration", ".draw", *quantities.names], []).write_csv(path, simulated)
    layout = "%d,%d,%d" + ",%.10g" * len(quantities) + ",simulated" * simulated + "\r\n"
    with path.open("a", encoding="utf-8", newline="") as file:
        for at, row in enumerate(values.reshape(len(sample.points()), -1)):
            chain, draw = divmod(at, sample.plan.draws)
            file.write((layout % (chain + 1, draw + 1, at + 1, *row.tolist())).replace("nan", "NA"))


def write_netcdf(sample: ChainSet, path: Path) -> None:
    import xarray

    quantities, values = _exported(sample, sample.model.rates)
    index: Dimensions = {"chain": list(range(len(sample.chains))), "draw": list(range(sample.plan.draws))}
    rates, coordinates, variables = by_rate(quantities.entries), dict(index), {}
    for rate, positions in rates.items():
        dimensions, order = _grid([quantities.entries[at] for at in positions])
        names = []
        for name, levels in dimensions.items():
            while name in rates or coordinates.setdefault(name, levels) != levels or name in index:
                name = f"{rate}_{name}"
            names.append(name)
        shape = [*values.shape[:2], *map(len, dimensions.values())]
        block = values[:, :, np.array(positions)[order]].reshape(shape)
        variables[f"{rate}_" if rate in index else rate] = ([*index, *names], block)

    sources = {"lp": "lp", "acceptance_rate": "acceptance"}
    if sample.plan.sampler == NUTS:
        sources |= {"n_steps": "steps", "diverging": "divergences"}
    if all(chain.energy is not None for chain in sample.chains):
        sources["energy"] = "energy"
    statistics = {name: np.array([getattr(chain, key) for chain in sample.chains]) for name, key in sources.items()}
    if "diverging" in statistics:
        statistics["diverging"] = statistics["diverging"] > 0
    attributes = {
        "inference_library": "sealionassess",
        "inference_library_version": __version__,
        "sampler": sample.plan.sampler,
        "partial": int(sample.partial),
        "simulated": int(sample.model.spec.simulated),
    }
    groups = {
        "posterior": xarray.Dataset(variables, coordinates, attributes),
        "sample_stats": xarray.Dataset({name: (list(index), each) for name, each in statistics.items()}, index),
    }
    if (pointwise := _log_likelihood(sample, index)) is not None:
        groups["log_likelihood"] = pointwise
    xarray.DataTree.from_dict(groups).to_netcdf(path, engine="h5netcdf")


def _log_likelihood(sample: ChainSet, index: Dimensions) -> Any:
    """One variable for all sets, with an entry for each animal, value or composition sample, in the data's order."""
    import xarray

    sets = {name: sample.model.pointwise(name) for name in sample.model.observations}
    units = {name: np.repeat(each.unit, each.record_counts.astype(int)) for name, each in sets.items()}
    records = sum(map(len, units.values()))
    step = thinning(sample, records, _LOG_LIKELIHOODS)
    if not 0 < records * sample.x[:, ::step, 0].size <= 5 * _LOG_LIKELIHOODS:
        return None
    by_unit = {name: log_likelihoods(sample, each, step).astype(np.float32) for name, each in sets.items()}
    values = np.concatenate([by_unit[name].transpose(1, 2, 0)[:, :, units[name]] for name in sets], axis=2)
    variable = xarray.Variable(
        [*index, "record"],
        values,
        encoding={"zlib": True, "complevel": 1, "shuffle": False, "chunksizes": (1, min(values.shape[1], 50), records)},
    )
    names = np.repeat(list(sets), [len(each) for each in units.values()])
    coordinates = {"chain": index["chain"], "draw": index["draw"][::step], "set": ("record", names)}
    return xarray.Dataset({"observations": variable}, coordinates)


def _grid(entries: Sequence[Quantity]) -> tuple[Dimensions, list[int]]:
    """A dimension for each label, with the order of the entries that fills them; or one for all, if there are gaps."""
    names = list(entries[0].labels)
    if all(list(entry.labels) == names for entry in entries):
        levels = {name: list(dict.fromkeys(entry.labels[name] for entry in entries)) for name in names}
        if math.prod(map(len, levels.values())) == len(entries):
            cells = [[levels[name].index(entry.labels[name]) for name in names] for entry in entries]
            return {name: _of_one_type(each) for name, each in levels.items()}, sorted(
                range(len(entries)), key=cells.__getitem__
            )
    labels = [entry.name.removeprefix(entry.rate)[1:-1] for entry in entries]
    return {f"{entries[0].rate}_label": labels}, list(range(len(entries)))


def _of_one_type(levels: list[Any]) -> list[Any]:
    texts = [str(level) for level in levels]
    return [int(text) for text in texts] if all(text.isdecimal() for text in texts) else texts

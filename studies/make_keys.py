"""Write docs/keys.md from the descriptions in the schema. A test fails if that page is out of date.

python studies/make_keys.py
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from sealionassess.spec import abundance, model_spec, observations, population, rates, scenarios, sequence, sources
from sealionassess.spec.processes import numbers, standard

PAGE = Path(__file__).resolve().parent.parent / "docs" / "keys.md"
OPENING = """\
# Keys

Every key of the [model file](model-file.md), the [scenario file](projection.md) and the [sequence file](sequences.md).
Defaults are in bold. `python studies/make_keys.py` writes this page from the schema.
"""
SECTIONS = {
    "Model": [model_spec.ModelSpec],
    "A case of a rate": [rates.Case],
    "Processes": [standard.Survive, standard.Move, standard.Birth, standard.Catch, numbers.Arrive, numbers.Multiply],
    "A rule of a move": [standard.MoveRule],
    "Population, and its `initial`": [population.PopulationSpec, population.Initial],
    "Any table": [sources.TableSource, sources.Rescaling],
    "Any observation set": [observations.ObservationKeys],
    "Histories: the model": [observations.HistoriesSpec, observations.Event],
    "Histories: the file": [
        sources.HistorySource,
        sources.Tally,
        sources.Markings,
        sources.Remarkings,
        sources.Phantoms,
    ],
    "Histories: abundance": [abundance.AbundanceKeys],
    "Values": [observations.ValuesSpec],
    "Compositions": [observations.CompositionSpec],
    "Scenario file": [scenarios.ScenarioFile],
    "A scenario": [scenarios.Scenario, scenarios.FutureCatch, scenarios.MassMortality, scenarios.Toll],
    "A scenario, or a rule for one rate": [scenarios.Basis],
    "A rule for one rate": [scenarios.Change],
    "An entry of `limits`": [scenarios.Limit],
    "An entry of `surveys`": [scenarios.Survey],
    "A risk": [scenarios.Risk],
    "An entry of `solve`": [scenarios.Goal, scenarios.Lever, scenarios.SettingRange],
    "Sequence file": [sequence.SequenceSpec, sequence.OverlaySpec],
    "A stage": [sequence.SequenceStage],
    "A model of a stage": [sequence.Entry],
}
PARENTS = {
    observations.Event: "events",
    sources.Tally: "tally",
    sources.Markings: "markings",
    sources.Remarkings: "remarkings",
    sources.Phantoms: "phantoms",
    sources.Rescaling: "rescale",
    population.Initial: "initial",
    scenarios.FutureCatch: "catch",
    scenarios.MassMortality: "mass_mortality",
    scenarios.Toll: "kills",
    scenarios.Lever: "vary",
    scenarios.SettingRange: "vary",
    sequence.OverlaySpec: "overlays",
}
"""The key under which a section is written, where it shares a table with its parent."""


def choices(annotation: object) -> Iterator[str]:
    for part in get_args(annotation):
        yield from [part] if get_origin(annotation) is Literal else choices(part)


def rows(section: type) -> Iterator[str]:
    """The keys that the section adds to those that it inherits."""
    own = [(name, field) for name, field in section.model_fields.items() if name in section.__annotations__]
    described = [(field.alias or name, field) for name, field in own if field.description]
    is_process = issubclass(section, standard.Process)
    for key, field in described:
        parent = described[0][0] if is_process and key != described[0][0] else PARENTS.get(section)
        values = list(dict.fromkeys(choices(field.annotation)))
        values = values if len(values) > 1 else [field.default] if type(field.default) in (int, float, str) else []
        shown = ", ".join(f"**`{value}`**" if value == field.default else f"`{value}`" for value in values)
        meaning = field.description.removesuffix(".").replace("|", "\\|").replace("*", "\\*")
        yield f"| {f'`{parent}`: ' if parent else ''}`{key}` | {meaning}{f' ({shown})' if shown else ''} |"


def page() -> str:
    lines = [OPENING.rstrip()]
    for heading, sections in SECTIONS.items():
        lines += ["", f"## {heading}", "", "| Key | Meaning |", "|---|---|"]
        lines += [row for section in sections for row in rows(section)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

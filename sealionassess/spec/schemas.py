"""JSON Schemas of files as they are written, which is looser than they are once merged and validated."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from sealionassess.spec.loading import PRESETS
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import ObservationKeys, observation_keys
from sealionassess.spec.population import PopulationSpec
from sealionassess.spec.scenarios import Scenario, ScenarioFile
from sealionassess.spec.sections import Section, as_list
from sealionassess.spec.sequence import SequenceSpec

Schema = dict[str, Any]

# With `extends` these are merged key by key, so any key may be absent, or null to remove it.
_MERGED = (ModelSpec, ObservationKeys, PopulationSpec, Scenario)


class _AsWritten(GenerateJsonSchema):
    def model_schema(self, schema: Any) -> Schema:
        made, section = super().model_schema(schema), schema["cls"]
        if issubclass(section, _MERGED):
            made.pop("required", None)
            made["properties"] = {key: _or_null(each) for key, each in made["properties"].items()}
        elif section.from_shorthand.__func__ is not vars(Section)["from_shorthand"].__func__:
            return {"anyOf": [made, {"type": ["string", "number"]}]}
        return made

    def function_before_schema(self, schema: Any) -> Schema:
        made = super().function_before_schema(schema)
        if schema["function"]["function"] is as_list and "items" in made:
            return {"anyOf": [made, made["items"]]}
        return made

    def function_plain_schema(self, schema: Any) -> Schema:
        if schema["function"]["function"] is observation_keys:
            return self.generate_inner(TypeAdapter(reduce(or_, ObservationKeys.kinds.values())).core_schema)
        return super().function_plain_schema(schema)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Schema:
        """An editor offers a default as the completion, so only a plain one is kept."""
        plain = isinstance(schema.get("default"), str | int | float)
        return super().default_schema(schema) if plain else self.generate_inner(schema["schema"])


def _or_null(schema: Schema) -> Schema:
    outer: Schema = {key: schema[key] for key in ("description", "default") if key in schema}
    inner = {key: value for key, value in schema.items() if key not in outer}
    options = inner["anyOf"] if set(inner) == {"anyOf"} else [inner]
    return {**outer, "anyOf": [*(each for each in options if each != {"type": "null"}), {"type": "null"}]}


def _of(section: type[Section]) -> Schema:
    return section.model_json_schema(schema_generator=_AsWritten)


def _model() -> Schema:
    schema = _of(ModelSpec)
    for key in ("rates", "derived", "observations"):
        entries = schema["properties"][key]["anyOf"][0]
        entries["additionalProperties"] = _or_null(entries["additionalProperties"])
    schema["properties"]["extends"]["examples"] = sorted(preset.stem for preset in PRESETS.glob("*.yaml"))
    return schema


def _scenarios() -> Schema:
    schema = _of(ScenarioFile)
    schema.pop("required")
    entries = schema["properties"]["scenarios"]
    entries["additionalProperties"] = _or_null(entries["additionalProperties"])
    keys = schema["$defs"]["Scenario"]["properties"]
    keys["extends"] = {"description": "The scenario to build on.", "type": ["string", "integer"]}
    rates = keys["rates"]["anyOf"][0]
    rates["additionalProperties"] = _or_null(rates["additionalProperties"])
    return schema


KINDS: dict[str, Callable[[], Schema]] = {
    "model": _model,
    "sequence": lambda: _of(SequenceSpec),
    "scenarios": _scenarios,
}

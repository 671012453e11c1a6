"""What happens to animals in a time step. Importing a subclass of `Process` here adds it to the language."""

from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from sealionassess.errors import InputError, suggest
from sealionassess.spec.documents import place_of
from sealionassess.spec.processes.numbers import Arrive, Multiply
from sealionassess.spec.processes.process import Process
from sealionassess.spec.processes.standard import REST, Age, Birth, Catch, Move, Survive
from sealionassess.spec.sections import validate

__all__ = ["REST", "Age", "Arrive", "Birth", "Catch", "Move", "Multiply", "Process", "ProcessField", "Survive"]

_KINDS = {kind.__name__.lower(): kind for kind in Process.__subclasses__() if kind is not Age}


def _process(value: Any) -> Process:
    if value == "age":
        return Age()
    keys = list(value) if isinstance(value, dict) and value else [value]
    kind = next((_KINDS[key] for key in keys if isinstance(key, str) and key in _KINDS), None)
    if kind is None:
        raise InputError(f"unknown process '{keys[0]}'. {suggest(keys[0], [*_KINDS, 'age'])}", place_of(value))
    return validate(kind, value)


_WRITTEN: Any = reduce(or_, [*_KINDS.values(), Literal["age"]])
ProcessField = Annotated[Process, PlainValidator(_process, json_schema_input_type=_WRITTEN)]

"""Arithmetic circuits: build a graph of operations once, then evaluate it and its exact gradient quickly.

Arithmetic on the inputs of a `Graph` makes nodes. An `Objective` (one number and its gradient) or a `Program` (many
numbers) compiles nodes: `schedule` orders them, `tape` lays them out as arrays, and `machine` hands the arrays to the
machine code that `native` builds from `kernels/`. Nothing here knows about animals.
"""

from sealionassess.engine.array_program import ArrayProgram
from sealionassess.engine.batch import Batch
from sealionassess.engine.eigen import dominant_eigenvector
from sealionassess.engine.functions import (
    absolute,
    exp,
    if_positive,
    lgamma,
    log,
    log1p,
    logit,
    maximum,
    minimum,
    softplus,
    sqrt,
)
from sealionassess.engine.graph import Graph, Node, Value, arithmetic, divide, ilogit, interval, power, reached
from sealionassess.engine.objective import Guard, Objective
from sealionassess.engine.program import Program
from sealionassess.engine.rows import Row
from sealionassess.engine.sums import total, weighted_total

__all__ = [
    "ArrayProgram",
    "Batch",
    "Graph",
    "Guard",
    "Node",
    "Objective",
    "Program",
    "Row",
    "Value",
    "absolute",
    "arithmetic",
    "divide",
    "dominant_eigenvector",
    "exp",
    "if_positive",
    "ilogit",
    "interval",
    "lgamma",
    "log",
    "log1p",
    "logit",
    "maximum",
    "minimum",
    "power",
    "reached",
    "softplus",
    "sqrt",
    "total",
    "weighted_total",
]

"""Model description and data to an arithmetic circuit."""

from sealionassess.model.model import Model, load
from sealionassess.model.rates.quantities import Quantities, Quantity

__all__ = ["Model", "Quantities", "Quantity", "load"]

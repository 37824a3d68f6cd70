"""The units and the pairs of coordinates that the components share."""

from typing import Any

import numpy as np
import openmdao.api as om
from openmdao.utils.units import add_unit, valid_units

from owfdesign.arrays import Floats

# OpenMDAO's only currency is USD. Without a dimension, EUR is refused by a USD input instead of passing at par.
if not valid_units("EUR"):
    add_unit("EUR", "unitless")

ENERGY, ENERGY_PRICE = "GW*h", "EUR/(MW*h)"


def add_points(component: om.ExplicitComponent, prefix: str, count: int) -> None:
    for axis in "xy":
        component.add_input(prefix + axis, np.zeros(count), units="m")


def points(values: Any, prefix: str = "") -> Floats:
    return np.column_stack([values[prefix + "x"], values[prefix + "y"]])

"""The variables of a windIO wind resource, brought to one place and to hub height."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.formats.common.netcdf import MAX_VALUES, is_numeric, open_netcdf, read_variable
from owfdesign.formats.common.units import m_s_per_unit, stated_metres_per_unit
from owfdesign.formats.text.source import Source
from owfdesign.formats.windio.node import Node

DIRECTION, SPEED, TIME, HEIGHT = "wind_direction", "wind_speed", "time", "height"
PLACES = {"x", "y", "wind_turbine"}
ALIASES = {"direction": DIRECTION, "wd": DIRECTION, "speed": SPEED, "ws": SPEED, "z": HEIGHT, "h": HEIGHT}
MODELLED = {DIRECTION, SPEED, HEIGHT, "probability", "sector_probability", "weibull_a", "weibull_k"}
MODELLED |= {"turbulence_intensity", "reference_height"}


def netcdf_resource(source: Source) -> dict[str, Any]:
    """The file's variables in the form that windIO's YAML has. Those that are not modelled are only named."""
    resource: dict[str, Any] = {}
    with open_netcdf(source) as dataset:
        values = 0
        for name, variable in dataset.variables.items():
            name = ALIASES.get(name, name) if ALIASES.get(name) not in dataset.variables else name
            resource[name] = {"dims": list(variable.dimensions)}
            if name in MODELLED and is_numeric(variable):
                resource[name]["data"] = read_variable(variable, source)
                resource[name]["units"] = str(getattr(variable, "units", "")).strip()
                values += variable.size
            if values > 2 * MAX_VALUES:
                raise source.error(f"has more than the limit of {2 * MAX_VALUES:,} values. Keep one place and height.")
    return resource


@dataclass(frozen=True)
class Resource:
    node: Node
    hub_height_m: float | None
    source: Source

    def axis(self, name: str) -> Floats:
        node = self.node.need(name)
        if not isinstance(node.value, dict):
            return node.numbers()
        node.get("dims")
        return node.need("data").numbers() * self._scale(name)

    def field(self, name: str, *wanted: str) -> Floats:
        """A variable with one axis for each `wanted` dimension, of length 1 where it does not vary along it."""
        values, dims = self._as_given(self.node.need(name), wanted)
        values = values * self._scale(name)
        for dim in [dim for dim in dims if dim not in wanted]:
            axis = dims.index(dim)
            if values.shape[axis] == 1:
                values = values.squeeze(axis)
            elif dim == HEIGHT:
                values = self._at_hub(values, axis, name)
            elif dim in PLACES or name == "turbulence_intensity":
                self.source.note(f"the wind varies with {dim}, which is not modelled. Its mean is used.")
                values = _mean(values, axis, name == DIRECTION)
            else:
                raise self.node.get(name).error(f"varies with {dim}, which is not modelled. Give it by {wanted[0]}.")
            dims.remove(dim)
        ordered = values.transpose([dims.index(dim) for dim in wanted if dim in dims])
        return np.expand_dims(ordered, [index for index, dim in enumerate(wanted) if dim not in dims])

    def spread(self, name: str, **lengths: int) -> Floats:
        """A variable with a finite value, 0 or more, at every point of the given dimensions."""
        values, node = self.field(name, *lengths), self.node.get(name)
        for (dim, length), found in zip(lengths.items(), values.shape, strict=True):
            if found not in (1, length):
                raise node.error(f"has {found} values along {dim}, which has {length}. Match the lists' lengths.")
        if not (values >= 0).all():
            raise node.error("has a value that is NaN or negative. Give numbers, 0 or more.")
        return np.broadcast_to(values, tuple(lengths.values()))

    def _scale(self, name: str) -> float:
        node = self.node.get(name)
        if (scale := node.scale(lambda units: _factor(name, units))) != 1:
            self.source.note(f"{name} was multiplied by {scale:.4g}, for the unit that it states.")
        return scale

    def _as_given(self, node: Node, wanted: tuple[str, ...]) -> tuple[Floats, list[str]]:
        labelled = isinstance(node.value, dict)
        values = (node.need("data") if labelled else node).array(gaps=True)
        given = [item.value for item in node.get("dims").items()] if labelled else []
        if given and all(isinstance(dim, str) for dim in given):
            dims = [ALIASES.get(dim, dim) for dim in given]
        else:  # some files give sizes for names, or nothing
            dims = [*wanted, HEIGHT][: values.ndim]
        if len(set(dims)) != values.ndim or len(dims) != values.ndim:
            raise node.error(f"has data of {values.ndim} dimension(s), and dims {given!s:.80}. Name each once.")
        return values, dims

    def _at_hub(self, values: Floats, axis: int, name: str) -> Floats:
        heights = self.axis(HEIGHT)
        if len(heights) != values.shape[axis]:
            raise self.node.get(name).error(f"has {values.shape[axis]} heights, not {len(heights)}. Match them.")
        if self.hub_height_m is None:
            raise self.node.get(name).error("varies with height, and no hub height is known. Give the turbine's.")
        order = np.argsort(heights)
        if not heights.min() <= self.hub_height_m <= heights.max():
            self.source.note(f"the wind is not given at the hub's {self.hub_height_m:g} m. The nearest height is used.")
        place = float(np.interp(self.hub_height_m, heights[order], np.arange(len(order))))
        below, above = (values.take(order[int(index)], axis) for index in (np.floor(place), np.ceil(place)))
        change = (above - below + 180) % 360 - 180 if name == DIRECTION else above - below
        return below + place % 1 * change


def _factor(name: str, units: str) -> float | None:
    if name in (SPEED, "weibull_a"):
        return None if units in ("-", "1") else m_s_per_unit(units)
    if name in (HEIGHT, "reference_height"):
        return stated_metres_per_unit(units)
    if name == DIRECTION:
        return math.degrees(1) if units.lower().startswith("rad") else None
    return 0.01 if "%" in units or "percent" in units.lower() else None


def _mean(values: Floats, axis: int, is_direction: bool) -> Floats:
    terms = np.exp(1j * np.radians(values)) if is_direction else values
    with np.errstate(invalid="ignore"):
        mean = np.nansum(terms, axis) / np.isfinite(values).sum(axis)
    return np.asarray(np.angle(mean, deg=True) if is_direction else mean)

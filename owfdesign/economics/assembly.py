"""The `Plant` of a design, made one way for the model that finds it and for `check`."""

from typing import Any, NamedTuple

from owfdesign.arrays import Bools, Floats, Ints
from owfdesign.economics.appraisal import Plant
from owfdesign.economics.seabed import Seabed
from owfdesign.economics.substations import Exports

# The fields of `Plant` for those of `Exports`.
EXPORT_FIELDS = ("substation_mw", "export_km", "export_crossing_eur")


class Stations(NamedTuple):
    """Every substation site with its export route, and which of them are `built`."""

    sites: Floats
    exports: Exports
    built: Ints | Bools


def assemble_plant(seabed: Seabed, turbines: Floats, stations: Stations | None, **fields: Any) -> Plant:
    """`fields` are the rest of the plant. Without `water_depth_m` among them, the depths are the seabed's."""
    if "water_depth_m" not in fields:
        fields["water_depth_m"] = seabed.depth_m(turbines)
    if stations:
        sites, exports, built = stations
        fields |= {name: values[built] for name, values in zip(EXPORT_FIELDS, exports, strict=True)}
        fields |= {"substations": sites[built], "substation_depth_m": seabed.depth_m(sites[built])}
    return Plant(turbines=turbines, **fields)

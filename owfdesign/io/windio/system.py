"""A windIO wind energy system, or one of its parts: a wind farm, a site, an energy resource or a turbine."""

from typing import Any

from owfdesign.errors import InputError, some
from owfdesign.io.defaults import default_turbine
from owfdesign.io.draft import Draft
from owfdesign.io.source import Source
from owfdesign.io.windio.collection import read_collection
from owfdesign.io.windio.farm import choose_layout, choose_turbine, read_layout, read_substations
from owfdesign.io.windio.node import Node
from owfdesign.io.windio.site import read_areas, read_bathymetry
from owfdesign.io.windio.supplement import apply_supplement, read_supplement
from owfdesign.io.windio.turbine import read_turbine
from owfdesign.io.windio.wake import read_wake
from owfdesign.io.windio.wind import read_wind
from owfdesign.io.yaml_file import NETCDF_SUFFIXES, read_yaml
from owfdesign.io.yaml_lines import located


def read_windio(source: Source, draft: Draft, wanted: str | None, hub_height_m: Any, layout: int | None) -> None:
    """Fill the draft with all that the file holds, or with the section of the `wanted` key alone."""
    is_netcdf = source.suffix in NETCDF_SUFFIXES
    root = Node({"wind_resource": source} if is_netcdf else read_yaml(source))
    supplement = {} if is_netcdf else read_supplement(source)
    draft.is_complete = bool(supplement.get("case"))
    hub = hub_height_m if type(hub_height_m) in (int, float) and 0 < hub_height_m < 1e4 else None
    try:
        _read(root, wanted.split(".")[0] if wanted else None, hub, layout, draft, source)
        if wanted == "site" or not wanted:
            read_bathymetry(_site(root), draft, source)
        apply_supplement(supplement, draft, source)
    except InputError as error:
        raise located(error, source) from None
    if unread := list(root.unread()):
        # A case that names the file for one section has no interest in the others.
        own = {"turbine": "turbine", "wind": "wind_resource"}.get(wanted or "")
        is_part = not any(root.get(key) for key in ("site", "wind_farm", "layouts", "boundaries"))
        relevant = [key for key in unread if not wanted or (own and (is_part or f".{own}" in f".{key}"))]
        if relevant:
            source.note(f"not modelled: {some(relevant, 40)}.")


def _site(root: Node) -> Node:
    return root if root.get("boundaries") else root.get("site")


def _read(
    root: Node, section: str | None, hub_height_m: float | None, number: int | None, draft: Draft, source: Source
) -> None:
    if not isinstance(root.value, dict):
        raise InputError("is empty or has no keys, so it is not a windIO file. Check that it was saved.")
    if "format" in root.value and "layout" in root.value:
        raise InputError("is a case, not a windIO file. Give it to `owfdesign design` or `owfdesign cables` as it is.")
    site, farm = _site(root), root if root.get("layouts") else root.get("wind_farm")
    wind = root.get("wind_resource") or site.get("energy_resource", "plant_energy_resource").get("wind_resource")
    if not (site or farm or wind or root.get("performance")):
        raise InputError("is not a windIO plant file. Give one with site and wind_farm, or one of their parts.")
    if site.get("energy_resource") and not wind:
        site.get("energy_resource").need("wind_resource")
    layout = choose_layout(farm, number, source)
    if section in (None, "turbine"):
        if turbine := root if root.get("performance") else choose_turbine(farm, layout):
            read_turbine(turbine, draft, source)
        hub_height_m = draft.get("turbine.hub_height_m")
    if layout and section not in ("turbine", "wind"):
        read_layout(layout, draft, source)
        read_substations(farm, draft, source)
    if section in (None, "site"):
        read_areas(site, draft, source)
    if section is None and not draft.is_complete:
        default_turbine(draft, whole=bool(wind or site))
        hub_height_m = draft.get("turbine.hub_height_m")
    if wind and section in (None, "wind"):
        read_wind(wind, hub_height_m, draft, source)
    if section is None:
        if name := root.get("name").text():
            draft.set("name", name)
        read_collection(farm.get("electrical_collection_array"), draft, source)
        read_wake(root.get("attributes"), draft, source)

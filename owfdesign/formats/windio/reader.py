"""A windIO wind energy system, or one of its parts: a wind farm, a site, an energy resource or a turbine."""

from typing import Any

from owfdesign.errors import InputError, some
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.request import EXCLUSIONS, OBSTACLES, Request
from owfdesign.formats.text.source import Source
from owfdesign.formats.text.yaml_file import NETCDF_SUFFIXES, read_yaml
from owfdesign.formats.text.yaml_lines import located
from owfdesign.formats.windio.collection import read_collection
from owfdesign.formats.windio.farm import choose_farm, choose_layout, choose_turbine, read_layout, read_substations
from owfdesign.formats.windio.node import Node
from owfdesign.formats.windio.site import read_areas, read_bathymetry
from owfdesign.formats.windio.supplement import apply_supplement, read_supplement
from owfdesign.formats.windio.turbine import read_turbine
from owfdesign.formats.windio.wake import read_wake
from owfdesign.formats.windio.wind import read_wind

OWN_GROUPS = {
    "turbine": ("turbine", "turbines", "turbine_types"),
    "wind": ("wind_resource",),
    "site": ("boundaries", "exclusions"),
    "layout": ("layout", "layouts"),
    "substations": ("electrical_substations",),
}


def read_windio(source: Source, draft: Draft, request: Request) -> None:
    """Fill the draft with all that the file holds, or with the section that is asked for."""
    is_netcdf = source.suffix in NETCDF_SUFFIXES
    document = {"wind_resource": source} if is_netcdf else read_yaml(source)
    root = Node({"wind_farm": document} if _is_farm_list(document) else document)
    supplement = {} if is_netcdf else read_supplement(source)
    draft.is_complete = bool(supplement.get("case"))
    try:
        _read(root, request, draft, source)
        if request.key in (None, "site"):
            read_bathymetry(_site(root), draft, source)
        apply_supplement(supplement, draft, source)
        if request.key == OBSTACLES and EXCLUSIONS not in request.named_for and not draft.get(OBSTACLES):
            draft.set(OBSTACLES, draft.get(EXCLUSIONS))  # windIO has one word for both
    except InputError as error:
        raise located(error, source) from None
    if unread := [key for key in root.unread() if _bears_on(request, key, root)]:
        source.note(f"not modelled: {some(unread, 40)}.")


def _is_farm_list(document: Any) -> bool:
    return isinstance(document, list) and any(isinstance(farm, dict) and "layouts" in farm for farm in document)


def _bears_on(request: Request, key: str, root: Node) -> bool:
    """A case that names the file for one section has no interest in the others."""
    if request.key is None:
        return True
    parts = key.lower().split(".")
    if request.key == "site":
        return "wind_resource" not in parts and (parts[0] == "site" or _site(root) is root)
    is_part = not any(root.get(name) for name in ("site", "wind_farm", "layouts", "boundaries"))
    return is_part or any(part in OWN_GROUPS[str(request.section)] for part in parts[:-1])


def _site(root: Node) -> Node:
    return root if root.get("boundaries") else root.get("site")


def _read(root: Node, request: Request, draft: Draft, source: Source) -> None:
    section, hub_height_m = request.section, request.hub_height_m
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
    if section in ("wind", "site"):  # the same for every farm, though a circle makes room for their turbines
        unheard = Source(source.path)
        farm = choose_farm(farm, None, unheard)
        layout = choose_layout(farm, None, unheard)
    else:
        farm = choose_farm(farm, request.farm, source)
        layout = choose_layout(farm, request.layout, source)
    if section in (None, "turbine"):
        if turbine := root if root.get("performance") else choose_turbine(farm, layout):
            read_turbine(turbine, draft, source, request.rated_power_mw)
        hub_height_m = draft.get("turbine.hub_height_m")
    if layout and section not in ("turbine", "wind"):
        read_layout(layout, draft, source)
        read_substations(farm, draft, source)
    if section not in ("turbine", "wind"):
        read_areas(site, draft, source, with_boundary=section in (None, "site"))
    elif site.get("exclusions").value and not any(key.startswith("site") for key in request.named_for):
        source.note("its exclusions are not applied, since the case takes no place from it. Name it for site too.")
    if request.default_turbine and not draft.is_complete:
        request.default_turbine(draft, bool(wind or site))
        hub_height_m = draft.get("turbine.hub_height_m")
    if wind and section in (None, "wind"):
        read_wind(wind, hub_height_m, draft, source)
    if section is None:
        if name := root.get("name").text():
            draft.set("name", name)
        read_collection(farm.get("electrical_collection_array"), draft, source)
        read_wake(root.get("attributes"), draft, source)

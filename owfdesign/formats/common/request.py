"""What a reader is asked for."""

from collections.abc import Callable
from dataclasses import dataclass

from owfdesign.formats.common.draft import Draft

BOUNDARY, EXCLUSIONS, OBSTACLES = AREA_KEYS = ("site.boundary", "site.exclusions", "site.obstacles")
TURBINES, SUBSTATIONS = "layout.positions", "substations.positions"


@dataclass(frozen=True)
class Request:
    """With no `key`, all that the file holds is wanted, as on import."""

    key: str | None = None  # what a case names the file for
    named_for: frozenset[str] = frozenset()  # that key, and any others that name the same file
    hub_height_m: float | None = None
    rated_power_mw: float | None = None  # where the case gives it
    layout: int | None = None
    farm: int | None = None
    # On import, it stands in for a missing turbine, or just its rating, before the wind and cables that depend on it.
    default_turbine: Callable[[Draft, bool], None] | None = None

    @property
    def section(self) -> str | None:
        return self.key.split(".")[0] if self.key else None

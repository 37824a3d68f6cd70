"""Bring wind from the height of its data to the hub, by a power law."""

import math

from owfdesign.errors import InputError
from owfdesign.formats.text.source import Source, give_option

OFFSHORE_SHEAR = 0.1
MEASURED_SHEAR = (-0.1, 0.5)  # beyond these, one of two sensors is faulty or mislabelled
HIGHEST_M = 1000


def speed_up(height_m: float | None, hub_height_m: float | None, source: Source, shear: float | None = None) -> float:
    """The hub's wind speed over the data's. The user's height and exponent come before the file's."""
    if height_m and (users_m := source.answers.get("height_m")) and users_m != height_m:
        source.note(f"its wind at {height_m:g} m was taken to be that at {users_m:g} m. height_m chooses no level.")
    height_m, given = source.answers.get("height_m") or height_m, source.answers.get("shear_exponent")
    if not height_m:
        if given is not None:
            raise InputError(f"states no height to shear the wind from. {give_option('height_m', '100')}")
        source.note(f"it states no height, so its wind was taken for the hub's. {give_option('height_m', '100')}")
        return 1
    if not 0 < height_m <= HIGHEST_M:
        raise InputError(f"its wind is for a height of {height_m:g} m. {give_option('height_m', '100')}")
    if hub_height_m is None:
        source.note(f"the wind is used at its own {height_m:g} m, since the hub's height is not known.")
        return 1
    if height_m == hub_height_m:
        return 1
    exponent, origin = OFFSHORE_SHEAR, f"a default for open sea. {give_option('shear_exponent', '0.12')}"
    if given is not None or shear is not None:
        exponent, origin = (given, "as given.") if given is not None else (shear or 0, "from the file.")
    factor = (hub_height_m / height_m) ** exponent
    source.note(
        f"the wind speeds are taken from {height_m:g} m to the hub's {hub_height_m:g} m ({factor - 1:+.1%}) "
        f"by the shear exponent {exponent:.3g}, {origin}"
    )
    return float(factor)


def measured_shear(heights_m: tuple[float, float], means_m_s: tuple[float, float], source: Source) -> float | None:
    """The exponent between the mean speeds at two heights. None where the user gives one."""
    if source.answers.get("shear_exponent") is not None or not (means_m_s[0] > 0 and means_m_s[1] > 0):
        return None
    exponent = math.log(means_m_s[0] / means_m_s[1]) / math.log(heights_m[0] / heights_m[1])
    if not MEASURED_SHEAR[0] <= exponent <= MEASURED_SHEAR[1]:
        raise InputError(
            f"the speeds at {heights_m[0]:g} and {heights_m[1]:g} m give a shear exponent of {exponent:.2f}, which is "
            f"not believable. {give_option('shear_exponent', '0.1')}"
        )
    return exponent


def levels_for(heights_m: list[float], hub_height_m: float | None) -> list[float]:
    """The height nearest to the hub, and then any other to measure the shear by: across the hub, if there is one."""
    hub = hub_height_m or max(heights_m)
    nearest, *others = sorted(set(heights_m), key=lambda height: abs(math.log(height / hub)))
    apart = [height for height in others if abs(math.log(height / nearest)) > 0.1]  # or the sensors' errors prevail
    across = [height for height in apart if (height - hub) * (nearest - hub) < 0]
    return [nearest] if nearest == hub else [nearest, *(across or apart)[:1]]

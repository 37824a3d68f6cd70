"""Describe a PyWake turbine in a case, so that costs, cables and spacing follow the turbine that makes the energy."""

import math
from typing import Any

import numpy as np

from owfdesign.case import Case
from owfdesign.errors import InputError

# Within this, a PyWake turbine is taken for the one that the case already describes.
SAME_SIZE = 0.01
TYPICAL_TIP_SPEED_M_S = 85.0


def refuse_several_types(turbine: Any) -> None:
    if (count := len(turbine.types())) > 1:
        message = f"has {count} turbine types, and a farm is designed with one. Give a WindTurbine of that type."
        raise InputError(message, "turbine")


def running_speeds_m_s(turbine: Any) -> tuple[float, float]:
    """The ends of a tabular curve. Any other curve is taken at its word at every speed."""
    table = np.array(getattr(turbine.powerCtFunction, "ws_tab", [0, np.inf]), float)
    return table.min(), table.max()


def turbine_keys(turbine: Any, rated_rpm: float | None = None) -> dict[str, Any]:
    """A case's `turbine` section. PyWake knows no rotor speed, so the default comes from a typical tip speed."""
    refuse_several_types(turbine)
    speeds, diameter_m = np.arange(0, 30.1, 0.5), float(turbine.diameter())
    power_mw = np.nan_to_num(turbine.power(speeds)).clip(0) / 1e6
    running = slice(np.flatnonzero(power_mw)[0], np.flatnonzero(power_mw)[-1] + 1)
    return {
        "rated_power_mw": float(power_mw.max()),
        "diameter_m": diameter_m,
        "hub_height_m": float(turbine.hub_height()),
        "rated_rpm": 60 * TYPICAL_TIP_SPEED_M_S / (math.pi * diameter_m) if rated_rpm is None else rated_rpm,
        "wind_speed_m_s": speeds[running].tolist(),
        "power_mw": power_mw[running].tolist(),
        "ct": np.nan_to_num(turbine.ct(speeds[running])).clip(0, 2).tolist(),
    }


def with_turbine(case: Case, turbine: Any) -> Case:
    """The case's own figures stand if the turbine is of that size, and PyWake's fill in any that are missing."""
    own, given = turbine_keys(turbine), case.turbine.model_dump(exclude_none=True)
    sizes = [key for key in ("rated_power_mw", "diameter_m", "hub_height_m") if key in given]
    same = all(math.isclose(own[key], given[key], rel_tol=SAME_SIZE) for key in sizes)
    if same and "wind_speed_m_s" in given:
        del own["power_mw"], own["ct"]  # which are at other speeds
    return case.replace({"turbine": own | given if same else own})

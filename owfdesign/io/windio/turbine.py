"""A windIO turbine, from a power curve, a Cp curve, or its rated values alone."""

import math

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.io.draft import Draft
from owfdesign.io.source import Source
from owfdesign.io.windio.node import Node

AIR_DENSITY_KG_M3 = 1.225
TIP_SPEED_M_S = 90
CUBIC_STEP_M_S = 0.05
EDGE_M_S = 0.01  # PyWake holds a curve's end values, so a zero goes this far outside cut-in and cut-out


def read_turbine(node: Node, draft: Draft, source: Source) -> None:
    diameter_m, performance = node.need("rotor_diameter").positive(), node.need("performance")
    speeds, power_w = _power_curve(performance, diameter_m, source)
    if not 1e4 <= power_w.max() <= 1e9:
        raise performance.error(f"the power peaks at {power_w.max():g} W. Give it in watts, as windIO has it.")
    rated = performance.get("rated_power")
    rated_w = rated.positive() if rated else float(power_w.max())
    ct_speeds, ct = _curve(performance.need("Ct_curve"), "Ct")
    cut_in, cut_out = (performance.get(key) for key in ("cutin_wind_speed", "cutout_wind_speed"))
    first = max(cut_in.number() if cut_in else 0, speeds[0])
    last = min(cut_out.number() if cut_out else 100, speeds[-1])
    if first >= last:
        raise performance.error("the turbine runs at no wind speed. Check cut-in, cut-out and the curve's speeds.")
    running = np.unique(np.clip(np.concatenate([speeds, ct_speeds]), first, last))
    curves = np.array([running, np.interp(running, speeds, power_w) / 1e6, np.interp(running, ct_speeds, ct)])
    if not draft.is_complete:
        curves = _at_rest_outside(curves)
    name = node.get("name").text()
    keys = {"rated_power_mw": round(rated_w / 1e6, 12), "diameter_m": diameter_m}
    keys["hub_height_m"] = node.need("hub_height").positive()
    lists = dict(zip(("wind_speed_m_s", "power_mw", "ct"), curves.round(12).tolist(), strict=True))
    draft.set("turbine", ({"name": name} if name else {}) | keys | lists)
    rated_speed = performance.get("rated_wind_speed")
    if tip_speed_ratio := node.get("TSR"):
        at_rated = rated_speed.positive() if rated_speed else speeds[np.argmax(power_w >= 0.99 * power_w.max())]
        draft.set("turbine.rated_rpm", _rpm(tip_speed_ratio.positive() * float(at_rated), diameter_m))
    draft.default("turbine.rated_rpm", _rpm(TIP_SPEED_M_S, diameter_m), f"for a tip speed of {TIP_SPEED_M_S} m/s.")


def _rpm(tip_speed_m_s: float, diameter_m: float) -> float:
    return round(60 * tip_speed_m_s / (math.pi * diameter_m), 2)


def _curve(node: Node, prefix: str) -> tuple[Floats, Floats]:
    axis, ordinate = node.need(f"{prefix}_wind_speeds"), node.need(f"{prefix}_values")
    speeds = axis.numbers()
    values = ordinate.numbers(like=speeds)
    if len(speeds) < 2 or (np.diff(speeds) < 0).any():
        raise axis.error("needs two speeds or more, in ascending order. Sort them.")
    if values.min() < 0:
        raise ordinate.error("has a negative value. Give 0 or more.")
    # A step in the curve is often written as one speed twice.
    repeated = np.flatnonzero(np.diff(speeds) == 0)
    rising = values[repeated + 1] > values[repeated]
    speeds = speeds.copy()
    speeds[repeated[rising]] -= EDGE_M_S / 10
    speeds[repeated[~rising] + 1] += EDGE_M_S / 10
    return speeds, values


def _power_curve(performance: Node, diameter_m: float, source: Source) -> tuple[Floats, Floats]:
    if curve := performance.get("power_curve"):
        return _curve(curve, "power")
    if curve := performance.get("Cp_curve"):
        speeds, cp = _curve(curve, "Cp")
        efficiency, rated = performance.get("generator_efficiency"), performance.get("rated_power")
        in_wind_w = AIR_DENSITY_KG_M3 / 2 * math.pi * diameter_m**2 / 4 * speeds**3
        source.note(f"the power curve is worked out from Cp, for air of {AIR_DENSITY_KG_M3} kg/m3.")
        power_w = in_wind_w * cp * (efficiency.positive() if efficiency else 1)
        return speeds, power_w.clip(0, rated.positive() if rated else None).round()
    if not performance.get("rated_wind_speed"):
        raise performance.error("gives no power. Add power_curve, Cp_curve, or rated_power with rated_wind_speed.")
    cut_in, rated_speed, cut_out = (
        performance.need(f"{key}_wind_speed").number() for key in ("cutin", "rated", "cutout")
    )
    if not 0 <= cut_in < rated_speed <= cut_out < 100:
        raise performance.error("the cut-in, rated and cut-out speeds are out of order. Give them ascending, in m/s.")
    source.note("the turbine has no power curve, so its power rises as a cube up to rated, as in IEA Wind Task 37.")
    speeds = np.unique(np.r_[np.arange(cut_in, rated_speed, CUBIC_STEP_M_S), rated_speed, cut_out].round(9))
    share = ((speeds - cut_in) / (rated_speed - cut_in)).clip(0, 1) ** 3
    return speeds, (performance.need("rated_power").positive() * share).round()


def _at_rest_outside(curves: Floats) -> Floats:
    first, last = curves[:, 0], curves[:, -1]
    before = [[first[0] - EDGE_M_S, 0, 0]] if first[1:].any() and first[0] >= EDGE_M_S else []
    after = [[last[0] + EDGE_M_S, 0, 0]] if last[1:].any() and last[0] <= 100 - EDGE_M_S else []
    return np.array([*before, *curves.T, *after]).T

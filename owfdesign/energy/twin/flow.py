"""The flow through a whole farm, turbine by turbine downwind as in PyWake, with sixteen wind speeds in the lanes.

It is faster because it looks only at the pairs that a wake reaches, and at the speeds that lose power.
"""

import math
from typing import Any

import numpy as np

from owfdesign.arrays import Floats, Ints
from owfdesign.case import MAX_TURBINES
from owfdesign.case.surroundings import MAX_NEIGHBOURS
from owfdesign.compiled.jit import entry, kernel
from owfdesign.compiled.lanes import WIDTH, greater, lesser, load, root, splat, store, total
from owfdesign.compiled.struct import Struct, array
from owfdesign.energy.twin.functions import covered_share, gaussian_on_disc, logarithm

ALL_TURBINES, KINDS = 2 * MAX_TURBINES, MAX_NEIGHBOURS + 1
CURVE_STEP_M_S, CURVE_POINTS = 0.005, 20_002
POWER, THRUST, STIRRING = range(3)
GAUSSIAN, TURBO, TOP_HAT = range(3)
# The speed that a deficit is a share of.
SOURCE_FREE, SOURCE_WAKED, TARGET_FREE = range(3)
REACH_SIGMAS = 4.0  # where a Gaussian has 0.03% of its depth
# A speed counts as losing nothing if every turbine stays this far above the start of its curve's level end.
LEVEL_MARGIN_M_S = 0.2
single = np.float32


class WakeLaw(Struct):
    """A wake's sigma or radius is its first width, and grows by `growth` + `growth_by_ti` x turbulence a metre."""

    profile: int
    reference: int
    squared: bool
    madsen: bool  # his polynomial for the induction, in place of momentum theory
    rotor_mean: bool
    mirrored: bool
    first_width: float  # in diameters, at no thrust
    highest_ct: float  # at which the first width stops growing
    growth: float
    growth_by_ti: float
    # TurbOPark: the turbulence in a wake is 1 / (near + far x / (D sqrt(ct))).
    turbo_near: float
    turbo_far: float
    # Crespo and Hernandez: a wake adds the turbine's and the wind's stirring, times (x / D) to this power.
    stirs: bool
    stirring_decay: float
    radius_m: Floats = array(np.float64, KINDS)
    height_m: Floats = array(np.float64, KINDS)
    level_from_m_s: Floats = array(np.float64, KINDS)
    curves: Floats = array(single, KINDS, CURVE_POINTS, 3)


class Flow(Struct):
    turbines: int
    x: Floats = array(np.float64, ALL_TURBINES)
    y: Floats = array(np.float64, ALL_TURBINES)
    kind: Ints = array(np.int64, ALL_TURBINES)
    # The wind's arrays are by turbine, direction and speed. The first step is 0 where all turbines have the same.
    turbine_step: int
    direction_step: int
    speeds: int
    # The rest is by rank along the wind.
    order: Ints = array(np.int64, ALL_TURBINES)
    along: Floats = array(np.float64, ALL_TURBINES)
    across: Floats = array(np.float64, ALL_TURBINES)
    summed: Floats = array(single, ALL_TURBINES * WIDTH)
    added_ti: Floats = array(single, ALL_TURBINES * WIDTH)
    # Of the turbine in hand.
    speed: Floats = array(single, WIDTH)
    looked_up: Floats = array(single, 3 * WIDTH)
    spare: Floats = array(single, WIDTH)


@kernel
def _line_up(flow: Flow, direction_rad: float) -> None:
    """An insertion sort, since the order hardly changes from one direction to the next."""
    east, north = -math.sin(direction_rad), -math.cos(direction_rad)
    for rank in range(flow.turbines):
        turbine = flow.order[rank]
        along = flow.x[turbine] * east + flow.y[turbine] * north
        while rank > 0 and flow.along[rank - 1] > along:
            flow.order[rank], flow.along[rank] = flow.order[rank - 1], flow.along[rank - 1]
            rank -= 1
        flow.order[rank], flow.along[rank] = turbine, along
    for rank in range(flow.turbines):
        flow.across[rank] = flow.x[flow.order[rank]] * north - flow.y[flow.order[rank]] * east


@kernel
def _look_up(law: WakeLaw, flow: Flow, kind: int, speed: Any) -> None:
    store(flow.speed, 0, lesser(greater(speed * (1 / CURVE_STEP_M_S), 0), CURVE_POINTS - 2))
    for lane in range(WIDTH):
        point = np.uint32(flow.speed[lane])
        share = flow.speed[lane] - single(point)
        for curve in range(3):
            below, above = law.curves[kind, point, curve], law.curves[kind, np.uint32(point + 1), curve]
            flow.looked_up[curve * WIDTH + lane] = below + share * (above - below)


@kernel
def _highest(flow: Flow, lanes: Any) -> float:
    store(flow.spare, 0, lanes)
    highest = flow.spare[0]
    for lane in range(1, WIDTH):
        highest = max(highest, flow.spare[lane])
    return float(highest)


@kernel
def _slowing(law: WakeLaw, ct: Any) -> Any:
    """Twice the induction."""
    if law.madsen:
        return 2 * ct * (0.2460 + ct * (0.0586 + ct * 0.0883))
    return ct / (1 + root(greater(1 - ct, 0))) - greater(ct - 1, 0)


@kernel
def _turbo_growth(law: WakeLaw, ti: Any, root_ct: Any, x: float) -> Any:
    """In diameters, `x` of them downwind: equation 4 of Pedersen et al. 2022."""
    start = law.turbo_near * ti
    end = start + (law.turbo_far * x) * ti / root_ct
    at_start, at_end = root(1 + start * start), root(1 + end * end)
    integral = at_end - at_start - logarithm((at_end + 1) * start / ((at_start + 1) * end))
    return (law.growth_by_ti / law.turbo_far) * root_ct * integral


@kernel
def _deficit(law: WakeLaw, ct: Any, width: Any, rotor: float, offset: float, terms: int) -> Any:
    """As a share of the reference speed. Lengths are in diameters of the source."""
    if law.profile == TOP_HAT:
        return _slowing(law, ct) * covered_share(width, rotor, offset) * (0.25 / (width * width))
    spread = 0.5 / (width * width)
    depth = lesser(_slowing(law, 0.25 * ct * spread), 1)
    return depth * gaussian_on_disc(rotor * rotor * spread, offset * offset * spread, terms)


@kernel
def _cast_wake(law: WakeLaw, flow: Flow, rank: int, strength: Any, ti: Any, stirring: Any, widest_m: float) -> None:
    """Of the turbine whose curves were last looked up, on all behind it."""
    kind, ct = flow.kind[flow.order[rank]], load(flow.looked_up, THRUST * WIDTH)
    scale, slowed, root_ct = 0.5 / law.radius_m[kind], root(1 - lesser(ct, law.highest_ct)), root(greater(ct, 1e-6))
    first, growth = law.first_width * root(0.5 + 0.5 / slowed), law.growth + law.growth_by_ti * ti
    # No lane's wake reaches beyond a line and, under TurbOPark, a parabola on top of that.
    sigmas = 1.0 if law.profile == TOP_HAT else REACH_SIGMAS
    reach, slope, bulge = sigmas * _highest(flow, first) + widest_m * scale, sigmas * _highest(flow, growth), 0.0
    if law.profile == TURBO:
        bulge = (0.81 * sigmas * law.growth_by_ti) ** 2 * _highest(flow, root_ct) / (law.turbo_near * law.turbo_far)
    for other in range(rank + 1, flow.turbines):
        x, y = (flow.along[other] - flow.along[rank]) * scale, abs(flow.across[other] - flow.across[rank]) * scale
        beyond = y - reach - slope * x
        if beyond * abs(beyond) >= bulge * x or x <= 0:
            continue
        width = first + (_turbo_growth(law, ti, root_ct, x) if law.profile == TURBO else growth * x)
        target, slot = flow.kind[flow.order[other]], other * WIDTH
        radius, deficit = law.radius_m[target] * scale, splat(0)
        rotor = radius if law.rotor_mean else 0.0
        ratio = rotor / (law.first_width + 0.2 * slope * x)
        for image in range(1 + law.mirrored):
            z = (law.height_m[target] + (2 * image - 1) * law.height_m[kind]) * scale
            offset = math.sqrt(y * y + z * z)
            part = _deficit(law, ct, width, rotor, offset, int(3 + ratio * (2 + 0.5 * ratio)) if rotor else 1)
            deficit = deficit + (part * part if law.squared else part)
            if law.stirs and not image:
                added = stirring * x**law.stirring_decay * covered_share(2 * width, radius, offset)
                store(flow.added_ti, slot, greater(added, load(flow.added_ti, slot)))
        store(flow.summed, slot, load(flow.summed, slot) + strength * deficit)


@entry
def simulate(
    law: WakeLaw,
    flow: Flow,
    directions_rad: np.ndarray,
    wind: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    energy: np.ndarray,
    losing: np.ndarray,
) -> None:
    """`wind` has the free speed, turbulence, stirring and hours, and speeds are padded to whole lanes.

    `energy` gets power times hours by turbine and direction. `losing` gets, for each direction, how many of the
    speeds it takes to cover all that may lose power.
    """
    free_speeds, ambient_ti, wind_stirring, hours = wind
    widest_m = 0.0
    for turbine in range(flow.turbines):
        flow.order[turbine], widest_m = turbine, max(widest_m, law.radius_m[flow.kind[turbine]])
    for direction in range(len(directions_rad)):
        _line_up(flow, directions_rad[direction])
        for first in range(0, flow.speeds, WIDTH):
            has_wakes, room = losing[direction] >= first, splat(np.inf)
            for slot in range(flow.turbines * WIDTH):
                flow.summed[slot] = flow.added_ti[slot] = 0
            for rank in range(flow.turbines):
                turbine = flow.order[rank]
                kind, at = flow.kind[turbine], turbine * flow.turbine_step + direction * flow.direction_step + first
                free, summed = load(free_speeds, at), load(flow.summed, rank * WIDTH)
                deficit = root(summed) if law.squared else summed
                speed = free - (deficit * free if law.reference == TARGET_FREE else deficit)
                _look_up(law, flow, kind, speed)
                energy[turbine, direction] += total(load(flow.looked_up, POWER * WIDTH) * load(hours, at))
                room = lesser(room, speed - law.level_from_m_s[kind])
                if has_wakes:
                    strength = splat(1) if law.reference == TARGET_FREE else speed if law.reference else free
                    strength = strength * strength if law.squared else strength
                    ti, added = load(ambient_ti, at), load(flow.added_ti, rank * WIDTH)
                    stirring = load(flow.looked_up, STIRRING * WIDTH) * load(wind_stirring, at)
                    _cast_wake(law, flow, rank, strength, root(ti * ti + added * added), stirring, widest_m)
            store(flow.spare, 0, room)
            for lane in range(min(WIDTH, flow.speeds - first)):
                if flow.spare[lane] < LEVEL_MARGIN_M_S:
                    losing[direction] = first + lane + 1

"""The twin of one `EnergyModel`."""

from typing import TYPE_CHECKING, Self

import numpy as np

from owfdesign.arrays import Floats, Ints
from owfdesign.compiled.lanes import WIDTH
from owfdesign.energy.probability import GWH_PER_WATT_YEAR, local_wind
from owfdesign.energy.twin.flow import Flow, WakeLaw, simulate
from owfdesign.energy.twin.laws import wake_law

if TYPE_CHECKING:
    from owfdesign.energy.model import EnergyModel

Wind = tuple[Floats, Floats, Floats, Floats]


class Twin:
    """Threads may share one."""

    def __init__(self, model: "EnergyModel", law: WakeLaw) -> None:
        self._model, self._law = model, law
        self._lanes = -(-len(model.speeds_m_s) // WIDTH) * WIDTH
        self._uniform: Wind | None = None

    @classmethod
    def of(cls, model: "EnergyModel") -> Self | None:
        law = wake_law(model.wind_farm_model, model.turbine_kinds)
        return cls(model, law) if law is not None and (np.diff(model.speeds_m_s) > 0).all() else None

    def energy_gwh(self, positions: Floats, directions: Ints | slice = slice(None)) -> Floats:
        """Of our turbines, by turbine and by the directions of these numbers."""
        return self.run(*self._model.with_theirs(positions), directions)[0][: len(positions)]

    def run(self, points: Floats, kinds: Ints, directions: Ints | slice = slice(None)) -> tuple[Floats, Ints]:
        """GWh by turbine and direction, and for each direction how many of the speeds, from the lowest, lose power."""
        flow, angles = Flow.new(), np.radians(self._model.directions_deg[directions])
        flow.turbines = count = len(points)
        (flow.x[:count], flow.y[:count]), flow.kind[:count] = (points - points[:1]).T, kinds
        wind = self._wind(points, kinds, directions)
        flow.speeds, flow.direction_step = len(self._model.speeds_m_s), self._lanes
        flow.turbine_step = wind[0][0].size * (len(wind[0]) > 1)
        energy, losing = np.zeros((count, len(angles))), np.zeros(len(angles), np.int64)
        simulate(self._law, flow, angles, (wind[0].ravel(), wind[1].ravel(), wind[2].ravel(), wind[3].ravel()), energy, losing)
        return energy * GWH_PER_WATT_YEAR, losing

    def _wind(self, points: Floats, kinds: Ints, directions: Ints | slice) -> Wind:
        if (wind := self._uniform) is None:
            model = self._model
            heights = self._law.height_m[kinds]
            local = local_wind(model.wind_farm_model, points, model.directions_deg, model.speeds_m_s, heights)
            ti = np.maximum(local["TI_ilk"] if "TI_ilk" in local else 0.1, 1e-6)
            stirring = ti ** model.wind_farm_model.turbulenceModel.c[2] if self._law.stirs else 0.0
            cases = np.zeros((1, len(model.directions_deg), len(model.speeds_m_s)))
            *air, shares, _ = np.broadcast_arrays(local.WS_ilk, ti, stirring, local.P_ilk, cases)
            padding = (0, 0), (0, 0), (0, self._lanes - cases.shape[2])
            speed, ti, stirring = (np.pad(part.astype(np.float32), padding, "edge") for part in air)
            wind = speed, ti, stirring, np.pad(shares.astype(np.float32), padding)
            if len(speed) == 1 < len(points) and model.is_uniform and len(self._model.turbine_kinds) == len(set(kinds)):
                self._uniform = wind
        return wind[0][:, directions], wind[1][:, directions], wind[2][:, directions], wind[3][:, directions]


def compile_kernels() -> None:
    nothing = np.zeros(0, np.float32)
    simulate(WakeLaw.new(), Flow.new(), np.zeros(0), (nothing,) * 4, np.zeros((0, 0)), np.zeros(0, np.int64))

"""PyWake's AEP as a component."""

import time
from functools import lru_cache
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.energy.model import EnergyModel, refuse_excess_energy
from owfdesign.mdao.variables import ENERGY, Component, add_points, points


class AEPComponent(Component):
    """`x`, `y` -> `aep`, by a PyWake model. After a run, `turbine_aep_gwh` has each turbine's part."""

    def __init__(self, wind_farm_model: Any, count: int) -> None:
        super().__init__()
        own = isinstance(wind_farm_model, EnergyModel)
        self.energy: EnergyModel = wind_farm_model if own else EnergyModel.from_pywake(wind_farm_model)
        self._count, self.seconds_per_run = count, 0.0
        self.turbine_aep_gwh: Floats = np.zeros(count)
        # A driver ends on a layout that it has already tried, and new cables or prices leave the energy as it is.
        self._by_turbine = lru_cache(maxsize=32)(self._simulate)

    def setup(self) -> None:
        add_points(self, "", self._count)
        self.add_output("aep", units=ENERGY, desc="Annual energy, before cable losses")
        self.declare_partials("aep", ["x", "y"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        by_turbine = self._by_turbine(points(inputs).tobytes())
        outputs["aep"] = by_turbine.sum()
        if not self.under_approx:
            self.turbine_aep_gwh = by_turbine

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        partials["aep", "x"], partials["aep", "y"] = self.energy.aep_gradient(points(inputs)).T

    def _simulate(self, positions: bytes) -> Floats:
        began = time.monotonic()
        by_turbine = self.energy.energy_gwh(np.frombuffer(positions).reshape(-1, 2)).sum(axis=1)
        self.seconds_per_run = time.monotonic() - began
        refuse_excess_energy(by_turbine.sum(), self._count, self.energy.peak_power_mw)
        return by_turbine

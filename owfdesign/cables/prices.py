"""The cable type and its costs for each load, worked out once."""

import math

import numpy as np
from numpy.typing import ArrayLike

from owfdesign.arrays import Floats
from owfdesign.cables.lines import Lines
from owfdesign.cables.losses import LossModel
from owfdesign.case import Case
from owfdesign.case.fields import required

TYPICAL_LINK_M = 1000.0
# The linear voltage model allows for the charging of this much cable a turbine, which keeps it on the safe side.
CHARGED_M_PER_TURBINE = 2500.0


class Prices:
    """Its arrays are indexed by load, from 0 to the number of turbines. An overload is priced as a full cable."""

    def __init__(self, case: Case, supply_eur_per_m: ArrayLike | None = None) -> None:
        """`supply_eur_per_m`, by type, replaces the case's prices."""
        cables, count = required(case.cables, "cables", "cable routing"), case.layout.turbine_count
        self.rated_power_mw = power = case.turbine.rated_power_mw
        self.names = tuple(kind.name for kind in cables.types)
        self.type_capacity = np.array([cables.capacity(kind, power) for kind in cables.types])
        listed = [cables.supply_eur_per_m(kind, power) for kind in cables.types]
        self.supply_eur_per_m = np.array(listed if supply_eur_per_m is None else supply_eur_per_m, float)
        self.type_eur_per_m = self.supply_eur_per_m + cables.installation_eur_per_m
        self.capacity = min(int(self.type_capacity.max()), count)
        self.lines = Lines.of(cables) if cables.has_electrical_data else None
        self.losses = LossModel(case, cables.losses, self.lines) if cables.losses and self.lines else None
        # Length is priced as the cheapest type, so that a bound on it is a bound on the investment too.
        by_length = cables.objective == "length"
        self._counted = np.full(len(self.names), self.type_eur_per_m.min() or 1) if by_length else self.type_eur_per_m
        self.load = np.minimum(np.arange(count + 1), self.capacity)
        self.type_index = self._cheapest_types()
        self.investment_eur_per_m = self.type_eur_per_m[self.type_index]
        self.counted_eur_per_m = self._counted[self.type_index]
        self.objective_eur_per_m = self.objective_eur(TYPICAL_LINK_M, np.arange(count + 1)) / TYPICAL_LINK_M

    def objective_eur(self, length_m: ArrayLike, load: ArrayLike) -> Floats:
        """What solvers minimise for a link, with broadcasting."""
        load = np.asarray(load)
        return self._objective(np.asarray(length_m, float), self.load[load], self.type_index[load])

    def loss_gwh(self, length_m: ArrayLike, load: ArrayLike) -> Floats:
        """Energy lost in a year."""
        length_m, load = np.broadcast_arrays(length_m, load)
        if not self.losses:
            return np.zeros(length_m.shape)
        return self.losses.energy_mwh(length_m, self.load[load], self.type_index[load]) / 1e3

    @property
    def voltage_rise_per_m(self) -> Floats:
        """In pu at rated power, by the linear model."""
        if self.lines is None:
            return np.zeros(len(self.load))
        impedance, volts = self.lines.impedance_per_m[self.type_index], self.lines.phase_voltage_v * math.sqrt(3)
        charging_var = self.lines.admittance_per_m.imag.max() * CHARGED_M_PER_TURBINE * volts**2
        return self.load * (impedance.real * self.rated_power_mw * 1e6 + impedance.imag * charging_var) / volts**2

    def _objective(self, length_m: Floats, load: np.ndarray, kind: np.ndarray) -> Floats:
        cost = length_m * self._counted[kind]
        return cost + sum(self.losses.costs_eur(length_m, load, kind)) if self.losses else cost

    def _cheapest_types(self) -> np.ndarray:
        load, kind = np.broadcast_arrays(self.load[:, None], np.arange(len(self.names)))
        cost = self._objective(np.array(TYPICAL_LINK_M), load, kind)
        cost = np.where(load <= self.type_capacity, cost, np.inf)
        return np.lexsort((self.type_eur_per_m[kind], cost))[:, 0]

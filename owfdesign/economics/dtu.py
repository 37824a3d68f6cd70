"""DTU's 2018 offshore cost model, as Pérez-Rúa and Cutululis 2022 use it."""

import math

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.case import Case, Turbine
from owfdesign.case.fields import required
from owfdesign.economics.appraisal import Appraisal, Plant
from owfdesign.economics.cash_flow import discount_factors, internal_rate

LEAST_ENERGY_MWH = 1e-6  # keeps the LCOE of a plant that makes nothing finite


def turbine_cost_eur(turbine: Turbine) -> float:
    keys = ("diameter_m", "hub_height_m", "rated_rpm")
    diameter, height, rpm = (required(getattr(turbine, key), f"turbine.{key}", "the cost model") for key in keys)
    power = turbine.rated_power_mw
    torque_mnm = 1.1 * power * 30 / (math.pi * rpm)
    rotor = 5.625 * diameter**2.5 + 0.1 * diameter**2.8 + 3 * diameter**2 + 120 * diameter
    drivetrain = torque_mnm * (80_000 + 2_600 * rpm)
    tower = height * (0.375 * math.pi * diameter**2 / 4 + 800 + 200 * power)
    return rotor + drivetrain + tower + 89_000 * power + 124_600


class DtuCostModel:
    def __init__(self, case: Case) -> None:
        self._economics = required(case.economics, "economics", f"objective {case.objective}")
        self._rates = self._economics.coefficients
        self._power_mw = case.turbine.rated_power_mw
        given = self._rates.turbine_eur
        self._turbine_eur = turbine_cost_eur(case.turbine) if given is None else given

    def appraise(self, plant: Plant) -> Appraisal:
        capex = self._capex(plant)
        other = self._other_costs(len(plant.water_depth_m), sum(capex.values()))
        years = self._economics.lifetime_years
        spending = np.full(years + 1, other["opex_per_year"])
        spending[0] = sum(capex.values()) + other["devex"]
        spending[-1] += other["abex"]
        sold_mwh = np.append(0, np.full(years, plant.energy_sold_gwh * 1e3))
        cash_flow = sold_mwh * plant.energy_price_eur_per_mwh - spending
        factors = discount_factors(self._economics.discount_rate, years)
        rate = internal_rate(cash_flow)
        return Appraisal(
            irr_percent=None if rate is None else 100 * rate,
            npv_eur=float(cash_flow @ factors),
            lcoe_eur_per_mwh=float(spending @ factors / max(sold_mwh @ factors, LEAST_ENERGY_MWH)),
            costs_eur=capex | other,
            cash_flow_eur=tuple(cash_flow.tolist()),
        )

    def derivatives(self, plant: Plant) -> dict[str, dict[str, float | Floats]]:
        """Of `irr_percent`, `npv_eur` and `lcoe_eur_per_mwh`, by the fields of `Plant`."""
        now, rates, years = self.appraise(plant), self._rates, self._economics.lifetime_years
        per_depth = self._power_mw * (
            rates.foundation_eur_per_mw_m + 2 * rates.foundation_eur_per_mw_m2 * plant.water_depth_m
        )

        def by_input(capex: float, energy: float, price: float) -> dict[str, float | Floats]:
            investments = dict.fromkeys(["cable_cost_eur", "site_cost_eur", "curtailment_cost_eur"], capex)
            return {
                **investments,
                "water_depth_m": capex * per_depth,
                "energy_sold_gwh": energy,
                "energy_price_eur_per_mwh": price,
            }

        def npv_slopes(factors: Floats) -> Floats:
            annuity_k = 1e3 * factors[1:].sum()
            per_capex = -1 - rates.abex_share_of_capex * factors[-1]
            return np.array([per_capex, annuity_k * plant.energy_price_eur_per_mwh, annuity_k * plant.energy_sold_gwh])

        npv = npv_slopes(discount_factors(self._economics.discount_rate, years))
        sold_mwh = max(npv[2], LEAST_ENERGY_MWH)
        lcoe = np.array([-npv[0] / sold_mwh, -now.lcoe_eur_per_mwh / max(plant.energy_sold_gwh, 1e-9), 0])
        irr = -lcoe  # of the merit that stands in for a missing IRR
        if now.irr_percent is not None:
            rate = now.irr_percent / 100
            factors = discount_factors(rate, years)
            per_rate = -(np.arange(years + 1) * factors) @ now.cash_flow_eur / (1 + rate)
            irr = -100 * npv_slopes(factors) / per_rate
        return {"irr_percent": by_input(*irr), "npv_eur": by_input(*npv), "lcoe_eur_per_mwh": by_input(*lcoe)}

    def _capex(self, plant: Plant) -> dict[str, float]:
        rates, depth = self._rates, plant.water_depth_m
        capacity_mw = len(depth) * self._power_mw
        per_mw = rates.foundation_eur_per_mw + depth * (
            rates.foundation_eur_per_mw_m + depth * rates.foundation_eur_per_mw_m2
        )
        return {
            "turbines": len(depth) * self._turbine_eur,
            "foundations": float(per_mw.sum()) * self._power_mw,
            "array_cables": plant.cable_cost_eur,
            "substation": rates.substation_eur + rates.substation_eur_per_mw1_5 * capacity_mw**1.5,
            "substation_sites": plant.site_cost_eur,
            **({"curtailment": plant.curtailment_cost_eur} if plant.curtailment_cost_eur else {}),
            "export_cable": rates.export_cable_eur_per_km * self._economics.distance_to_shore_km,
            "onshore_works": capacity_mw * (rates.onshore_eur_per_mw + rates.onshore_eur_per_mw2 * capacity_mw),
        }

    def _other_costs(self, turbines: int, capex: float) -> dict[str, float]:
        rates, shore_km = self._rates, self._economics.distance_to_shore_km
        devex_each = rates.devex_eur_per_turbine + rates.devex_eur_per_mw * self._power_mw
        opex_each = (
            rates.opex_eur_per_turbine
            + rates.opex_eur_per_turbine_km * shore_km
            + rates.opex_eur_per_mw * self._power_mw
        )
        return {
            "devex": rates.devex_eur_per_km * shore_km + turbines * devex_each,
            "opex_per_year": rates.opex_eur + turbines * opex_each,
            "abex": rates.abex_share_of_capex * capex,
        }

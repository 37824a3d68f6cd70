"""What release 0.1 got wrong, so that `check` can tell a corrected figure from a faulty design."""

import math
from typing import Any, NamedTuple

import numpy as np

from owfdesign.cables import CableProblem
from owfdesign.case import Case, Wake, Wind
from owfdesign.energy.model import GWH_PER_WATT_YEAR, EnergyModel
from owfdesign.energy.wake_models import model_of_case_turbine
from owfdesign.record import DesignRecord
from owfdesign.workflow.run import Extras


class FormerEnergy(NamedTuple):
    aep_gwh: float
    reason: str


def is_from_first_release(design: DesignRecord) -> bool:
    return design.versions.get("owfdesign", "").startswith("0.1.")


def why_former_bound_fails(problem: CableProblem, design: DesignRecord) -> str | None:
    if not is_from_first_release(design):
        return None
    cautious = design.settings.get("solver") == "flow-milp" and "max_voltage_pu" in problem.rules
    causes = {
        "it left out curtailment": "curtailment" in problem.allowances,
        "it held each substation to the balance of all that may be built": {"balance", "choose"} <= problem.rules,
        "it did not hold for other substation sites": any(problem.placement.cost_eur or ()),
        "it came from a voltage model that errs on the safe side": cautious,
        "it went round widened obstacles": len(problem.barrier.edges) > 128,
    }
    return next((cause for cause, applies in causes.items() if applies), None)


def former_energy(case: Case, design: DesignRecord, extras: Extras) -> FormerEnergy | None:
    """The AEP as release 0.1 worked it out, if that release stored the design."""
    if not is_from_first_release(design):
        return None
    turbines, wind, curve = np.array(design.turbines), case.wind, case.turbine.wind_speed_m_s or (0, 0)
    site = extras.energy.wind_farm_model.site if extras.energy else None
    if extras.energy and "P" in getattr(site, "ds", ()) and not hasattr(site, "is_case_table"):
        speeds = np.arange(math.ceil(curve[0]), math.floor(curve[-1]) + 1.0)
        model = EnergyModel(extras.energy.wind_farm_model, extras.energy.directions_deg, speeds)
        reason = "a site with speeds of its own is no longer run at every speed"
    elif wind and wind.probability:
        model = EnergyModel(_plain_table_model(case, wind), np.array(wind.direction_deg), np.array(wind.wind_speed_m_s))
        reason = "a wind table now counts only the speeds within the turbine's curve, each at its own probability"
    elif wind:
        total = sum(wind.sector_frequency or ())
        aep_gwh = total * (extras.energy or EnergyModel.from_case(case)).aep_gwh(turbines)
        return FormerEnergy(aep_gwh, f"the sector frequencies, which sum to {total:.6g}, are now scaled to 1")
    else:
        return None
    try:
        shares = model.wind_farm_model.site.local_wind(*turbines.T, wd=model.directions_deg, ws=model.speeds_m_s).P_ilk
    except (AssertionError, ValueError):  # so that release cannot have stored a figure
        return None
    return FormerEnergy(
        float((model.power_w(turbines, model.directions_deg) * shares).sum() * GWH_PER_WATT_YEAR), reason
    )


def _plain_table_model(case: Case, wind: Wind) -> Any:
    import xarray as xr
    from py_wake.site import XRSite

    table = {"P": (("wd", "ws"), np.array(wind.probability)), "TI": wind.turbulence_intensity}
    site = XRSite(xr.Dataset(table, coords={"wd": np.array(wind.direction_deg), "ws": np.array(wind.wind_speed_m_s)}))
    return model_of_case_turbine(case.wake or Wake(), site, case.turbine)

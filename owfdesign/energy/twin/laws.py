"""Read a PyWake model's parts into a `WakeLaw`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from owfdesign.energy.twin import flow
from owfdesign.energy.twin.flow import CURVE_POINTS, CURVE_STEP_M_S, WakeLaw

REFERENCES = {"WS_ilk": flow.SOURCE_FREE, "WS_eff_ilk": flow.SOURCE_WAKED, "WS_jlk": flow.TARGET_FREE}
PROFILES = {
    "IEA37SimpleBastankhahGaussianDeficit": flow.GAUSSIAN,
    "BastankhahGaussianDeficit": flow.GAUSSIAN,
    "NiayifarGaussianDeficit": flow.GAUSSIAN,
    "TurboGaussianDeficit": flow.TURBO,
    "NOJDeficit": flow.TOP_HAT,
}


def wake_law(model: Any, turbines: Sequence[Any]) -> WakeLaw | None:
    """None if the model has a part that the twin lacks."""
    if not _is_known(model):
        return None
    law, wake = WakeLaw.new(), model.wake_deficitModel
    law.profile, law.reference = PROFILES[_name(wake)], REFERENCES[wake.WS_key]
    law.squared, law.madsen = _name(model.superpositionModel) == "SquaredSum", wake.ct2a.__name__ == "ct2a_madsen"
    law.rotor_mean, law.mirrored = "Overlap" in _name(wake.rotorAvgModel), _name(wake.groundModel) == "Mirror"
    if law.profile == flow.TOP_HAT:
        law.first_width = 0.5
    elif _name(wake).startswith("IEA37"):
        law.first_width, law.madsen = 8**-0.5, False
    else:
        law.first_width, law.highest_ct = wake._ceps, wake._ctlim
    if law.profile == flow.TURBO:
        law.growth_by_ti, (law.turbo_near, law.turbo_far) = wake.A, wake.cTI
    else:
        law.growth_by_ti, law.growth = wake.a if hasattr(wake, "a") else (0, wake._k)
    law.stirs = wake.TI_key == "TI_eff_ilk"
    speeds = np.arange(CURVE_POINTS) * CURVE_STEP_M_S
    for kind, turbine in enumerate(turbines):
        law.radius_m[kind], law.height_m[kind] = turbine.diameter() / 2, turbine.hub_height()
        power, ct = np.nan_to_num(turbine.power(speeds)), np.nan_to_num(turbine.ct(speeds))
        law.curves[kind, :, flow.POWER], law.curves[kind, :, flow.THRUST] = power, ct
        law.level_from_m_s[kind] = speeds[np.flatnonzero(power != power[-1]).max(initial=0)] + CURVE_STEP_M_S
        if law.stirs:
            factor, by_induction, _, law.stirring_decay = model.turbulenceModel.c
            induction = model.turbulenceModel.ct2a(ct).clip(1e-10)
            law.curves[kind, :, flow.STIRRING] = factor * induction**by_induction
    return law


def _name(part: Any) -> str:
    """Of PyWake's own classes alone, since a user's of the same name may do anything."""
    return "" if part is None else type(part).__name__ if type(part).__module__.startswith("py_wake.") else "?"


def _is_known(model: Any) -> bool:
    from py_wake.wind_farm_models import PropagateDownwind

    if not isinstance(model, PropagateDownwind) or _name(model) == "?":
        return False
    wake, distance, adding = model.wake_deficitModel, model.site.distance, _name(model.superpositionModel)
    if _name(wake) not in PROFILES or _name(distance) != "StraightDistance":
        return False
    stirring, ground = model.turbulenceModel, _name(wake.groundModel)
    top_hat, data = PROFILES[_name(wake)] == flow.TOP_HAT, getattr(model.site, "ds", None)
    return all([
        not (model.deflectionModel or model.inputModifierModels or model.externalWindFarms) and model.wec == 1,
        distance.wind_direction == "wd" and "i" not in getattr(data, "dims", ()),
        not model.windTurbines.function_inputs[0] and not set(model.windTurbines.function_inputs[1]) & {"TI_eff", *(data or ())},
        adding in ("SquaredSum", "LinearSum"),
        wake.ct2a.__module__.startswith("py_wake.") and wake.ct2a.__name__ in ("ct2a_madsen", "ct2a_mom1d"),
        _name(wake.rotorAvgModel) in (("AreaOverlapAvgModel",) if top_hat else ("", "RotorCenter", "GaussianOverlapAvgModel")),
        ground in ("", "NoGround") or (ground == "Mirror" and _name(wake.groundModel.superpositionModel) in ("", adding)),
        wake.TI_key == "TI_ilk" or (
            [_name(stirring), _name(stirring.superpositionModel), _name(stirring.rotorAvgModel)]
            == ["CrespoHernandez", "SqrMaxSum", "AreaOverlapAvgModel"]
        ),
    ])  # fmt: skip

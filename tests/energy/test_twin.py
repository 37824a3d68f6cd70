"""The compiled twin, and the short cuts in running PyWake, against plain runs of PyWake."""

import numba
import numpy as np
import pytest
from py_wake.deficit_models.gaussian import BastankhahGaussianDeficit
from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014
from py_wake.rotor_avg_models import CGIRotorAvg
from scipy.stats import spearmanr
from support import grid, scattered, small_farm

from owfdesign import load_case
from owfdesign.energy import evaluation
from owfdesign.energy.estimate import EnergyEstimate
from owfdesign.energy.fidelity import Calibration, single_moves
from owfdesign.energy.model import EnergyModel
from owfdesign.energy.twin import flow
from owfdesign.energy.wakes import WakeTable

MODELS = {
    "Nygaard_2022": {},
    "Bastankhah_PorteAgel_2014": {"k": 0.03},
    "Niayifar_PorteAgel_2016": {},
    "Jensen_1983": {"k": 0.05},
    "iea37_gaussian": {},
}
LARGER = load_case("north-sea").turbine.model_dump(exclude_none=True)
BY_SPEED = {"wind_speed_m_s": [4, 12, 25], "intensity": [0.14, 0.05, 0.08]}
FIELD = np.reshape([[1.0, 1.2], [0.9, 1.4]], (2, 2, 1)) * [1, 0.8, 1.1, 0.9]
VARYING = {
    "x_m": [0, 4000], "y_m": [0, 4000], "sector_frequency": FIELD[..., ::-1].tolist(),
    "weibull_a_m_s": (9 * FIELD).tolist(), "weibull_k": (2 * FIELD).tolist(),
    "turbulence_intensity": (0.07 * FIELD).tolist(),
}  # fmt: skip
FINE_SPEEDS = np.arange(4, 25, 0.5)
SURROUNDINGS = {
    "neighbours": {
        "wind.turbulence_by_speed": BY_SPEED,
        "neighbours": [
            {"name": "large", "positions": [[-900, 500], [-900, 1700], [-2000, 900]], "turbine": LARGER},
            {"name": "same", "positions": [[4600, 2000]]},
        ],
    },
    "varying wind": {"wind": {"turbulence_intensity": 0.1, "grid": VARYING}},
    "fine table": {
        "wind": {
            "turbulence_intensity": 0.06, "direction_deg": [0, 44, 88.5, 200, 271], "wind_speed_m_s": FINE_SPEEDS,
            "probability": np.full((5, len(FINE_SPEEDS)), 0.2 / len(FINE_SPEEDS)),
        }
    },
}  # fmt: skip


def model_of(name, changes=None, directions=40):
    wake = {"model": name, "options": MODELS.get(name, {}), "directions": directions}
    return EnergyModel.from_case(small_farm({"wake": wake, **(changes or {})}))


@pytest.mark.parametrize("surroundings", SURROUNDINGS)
@pytest.mark.parametrize("name", MODELS)
def test_each_turbine_loses_what_it_does_in_pywake(name, surroundings):
    model = model_of(name, SURROUNDINGS[surroundings])
    layout = grid(4, 3, 900) + scattered(12, 0, 80, 1)
    real = model.lost_gwh(layout)
    assert model.twin(layout).lost_gwh(layout) == pytest.approx(real, abs=1e-3 * real.max())
    assert model.twin(layout).lost_gwh(layout).sum() == pytest.approx(real.sum(), rel=5e-4)


@numba.njit
def trial(law, state, turbine, x, y, kept):
    flow.move(state, turbine, x, y)
    change = flow.trial_gwh(law, state)
    flow.keep(state) if kept else flow.take_back(state)
    return change


@pytest.mark.parametrize("name", list(MODELS)[:4])
def test_single_moves_in_rows_are_ranked_as_pywake_ranks_them(name):
    """Rows are where one wake changes another, and where good layouts have their turbines."""
    model, layout, state = model_of(name, directions=60), grid(4, 2, 900) * [1, 2], flow.Flow.new()
    twin, moved = model.twin(layout), single_moves(layout, model.diameter_m, np.random.default_rng(0), 16)
    twin.follow(state, layout)
    real = np.array([model.lost_gwh(each).sum() for each in moved])
    turbines = [(each != layout).any(axis=1).argmax() for each in moved[1:]]
    seen = [trial(twin.law, state, i, *each[i], False) for i, each in zip(turbines, moved[1:], strict=True)]
    assert spearmanr(real[1:], seen).statistic > 0.99
    assert seen == pytest.approx(real[1:] - real[0], abs=0.02 * real.std())


@pytest.mark.parametrize("name", MODELS)
def test_many_trials_do_not_drift(name):
    model, rng = model_of(name, SURROUNDINGS["neighbours"]), np.random.default_rng(1)
    layout, state = scattered(12, 0, gap_m=700), flow.Flow.new()
    twin = model.twin(layout)
    twin.follow(state, layout)
    lost = twin.lost_gwh(layout).sum()
    for turbine, kept in zip(rng.integers(12, size=300), rng.random(300) < 0.5, strict=True):
        point = layout[turbine] + rng.normal(0, 30, 2)
        lost += kept * trial(twin.law, state, turbine, *point, kept)
        layout[turbine] = point if kept else layout[turbine]
    assert lost == pytest.approx(twin.lost_gwh(layout).sum(), rel=1e-3)


def test_a_farm_too_large_for_one_flow_is_worked_out_in_parts(monkeypatch):
    model, layout = model_of("Nygaard_2022", SURROUNDINGS["varying wind"]), scattered(12, 0)
    whole = model.twin(layout).lost_gwh(layout)
    monkeypatch.setattr("owfdesign.energy.twin.farm.CELLS", 200)
    assert not model.twin(layout).can_follow(12)
    assert model.twin(layout).lost_gwh(layout) == pytest.approx(whole)


def test_a_model_with_other_parts_has_no_twin(monkeypatch):
    plain, layout = model_of("Bastankhah_PorteAgel_2014"), scattered(8, 0, 2000)
    site, turbine = plain.wind_farm_model.site, plain.wind_farm_model.windTurbines
    assert model_of("Zong_PorteAgel_2020").twin(layout) is None
    averaged = Bastankhah_PorteAgel_2014(site, turbine, 0.03, rotorAvgModel=CGIRotorAvg(4))
    assert EnergyModel.from_pywake(averaged).twin(layout) is None
    monkeypatch.setattr(BastankhahGaussianDeficit, "k_ilk", lambda *_, **__: np.array([[[0.032]]]))
    assert plain.twin(layout) is None


@pytest.mark.parametrize("name", ["Nygaard_2022", "Jensen_1983"])
def test_threads_and_fewer_speeds_give_the_power_of_a_plain_run(name, monkeypatch):
    model, layout = model_of(name).on_cores(3), grid(4, 3, 500)
    cases = {"wd": model.directions_deg, "ws": model.speeds_m_s}
    plain = model.wind_farm_model(*layout.T, **cases).Power.values
    monkeypatch.setattr(evaluation, "CELLS_PER_STEP", 1)
    model.twin(layout)
    assert model.speeds_needed(layout, model.directions_deg).max() < len(model.speeds_m_s)
    assert model.power_w(layout, model.directions_deg) == pytest.approx(plain, rel=1e-12)
    too_few = np.full(40, 9)
    found = evaluation.waked_power_w(model.wind_farm_model, layout, np.zeros(12, int), *cases.values(), too_few, 2)
    assert found == pytest.approx(plain, rel=1e-12)


@pytest.mark.parametrize("name", ["Nygaard_2022", "Niayifar_PorteAgel_2016"])
def test_fitting_the_tables_to_the_twin_makes_them_better_on_another_layout(name):
    model, taught, other = model_of(name, directions=180), grid(7, 3, 800) * [1, 3], grid(3, 7, 900) * [2.5, 1]
    estimate = EnergyEstimate(model, np.zeros(2), 380, 10_000).fill(WakeTable.new())
    calibration = Calibration(estimate, taught)
    before = Calibration(estimate, other).judge(other)
    for _ in range(3):
        calibration.learn([taught, scattered(21, 0, 5000, 700)])
    assert Calibration(estimate, other).judge(other).error_share < 0.7 * before.error_share

import numpy as np
import pytest
from scipy import stats
from study.tiny_farm import CASE, in_this_process, table

import owfdesign
from owfdesign.errors import InputError
from owfdesign.study.trial import carry_out


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    out = tmp_path_factory.mktemp("pool")
    with in_this_process():
        return out, owfdesign.compare_estimates(CASE, 1, out=out, budgets=[10, 3000], time_limit=60, jobs=1)


def column(out, key):
    return np.array([float(row[key]) for row in table(out)])


def test_the_pool_has_both_approaches_at_each_budget(pool):
    out, result = pool
    assert [(row["budget"], row["approach"][:3]) for row in table(out)] == [
        ("10", "seq"), ("10", "sim"), ("3000", "seq"), ("3000", "sim"),
    ]  # fmt: skip
    assert result["largest_gap"] <= 1e-3
    assert owfdesign.check(CASE, out / "design.json").faults == ()
    assert (out / "estimates.png").read_bytes().startswith(b"\x89PNG")
    assert "Pearson r" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("estimate", ["esau_williams", "heuristic"])
def test_error_and_correlation_follow_from_the_runs(pool, estimate):
    out, result = pool
    estimated, exact = column(out, f"{estimate}_cost_eur"), column(out, "cable_cost_eur")
    found = result[estimate]["all"]
    assert found["mean_absolute_error_percent"] == pytest.approx(100 * np.abs(estimated / exact - 1).mean())
    assert found["pearson_r"] == pytest.approx(stats.pearsonr(estimated, exact).statistic)
    assert result[estimate]["sequential"]["layouts"] == 2


def test_the_annealed_tree_is_near_exact_on_a_small_farm(pool):
    assert pool[1]["heuristic"]["all"]["max_absolute_error_percent"] < 3


def test_a_chosen_substation_keeps_its_place_in_the_exact_solve():
    sites = [[520_000, 5_740_000], [499_000, 5_722_000]]
    case = CASE.replace({"substations": {"placement": "choose", "count": 1, "positions": sites}})
    settings = {"evaluations": 100, "time_limit": 60, "jobs": 1, "solver": "heuristic", "solver_options": {"runs": 1}}
    outcome = carry_out(case.to_dict(), "estimates", settings)
    assert owfdesign.Design.model_validate_json(outcome["design"]).substations == (tuple(sites[1]),)
    assert outcome["heuristic_cost_eur"] == pytest.approx(outcome["cable_cost_eur"], rel=0.05)


def test_the_folder_is_not_taken_for_a_comparison(pool):
    with pytest.raises(InputError, match="differs in the command"):
        owfdesign.compare(CASE, 1, out=pool[0])


@pytest.mark.parametrize("budgets", [[], [0], [5, 5], [2.5]])
def test_bad_budgets_are_refused(tmp_path, budgets):
    with pytest.raises(InputError, match="--budgets"):
        owfdesign.compare_estimates(CASE, out=tmp_path, budgets=budgets)

"""What an exploration says of made-up runs."""

import pytest
from study.tiny_farm import CASE

from owfdesign.report.explore_tables import verdicts
from owfdesign.study.exploring.summary import FIGURES, summarise
from owfdesign.study.plan import Plan
from owfdesign.study.variants import Variant
from owfdesign.workflow.settings import Settings


def run(variant, seed, npv_eur, **more):
    row = {"run": f"v{variant}-seed{seed}", "variant": variant, "status": "done", "round": 2, "reach": 1e7}
    return dict.fromkeys(FIGURES) | row | {"npv_eur": npv_eur, "interrupted": False, "notes": [], "versions": {}} | more


def summary_of(rows, key="layout.count"):
    plan = Plan("explore", CASE, [Variant({key: number}, CASE, (key,)) for number in (1, 2)], Settings(), 1)
    return summarise(plan, rows, "npv_eur", [], complete=True)


@pytest.mark.parametrize(("settled_eur", "by_more"), [(9.5e6, False), (7e6, True)])
def test_a_lead_is_said_to_exceed_the_scatter_only_if_it_does(settled_eur, by_more):
    said = " ".join(verdicts(summary_of([run(0, 0, 10e6), run(0, 1, 8e6), run(1, 0, settled_eur, reach=0)])))
    assert "scatter is 2.00 MEUR" in said
    assert ("leads by more" in said) == by_more


def test_runs_that_go_on_from_one_another_are_not_said_to_be_one():
    notes = summary_of([run(0, 0, 9e6), run(0, 1, 10e6, lineage="v0-seed0"), run(1, 0, 9e6)])["notes"]
    assert "two whole runs from different starts" in notes[0]


def test_no_winner_is_spoken_of_where_there_is_none():
    failed = [run(variant, 0, None, status="failed", error="None found.") for variant in (0, 1)]
    assert "winner" not in summary_of(failed)["notes"][0]
    assert "winner" in summary_of([failed[0], run(1, 0, 9e6)])["notes"][0]


@pytest.mark.parametrize("key", ["economics.inflation", "economics.price_growth", "economics.tax.rate"])
def test_the_terms_of_finance_are_assumptions(key):
    assert f"differ in assumptions ({key})" in summary_of([run(0, 0, 9e6)], key)["notes"][0]

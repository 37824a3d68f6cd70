"""summary.json, from a study's runs."""

from typing import Any

from owfdesign.record import FORMAT
from owfdesign.study.plan import APPROACHES, Plan, Row
from owfdesign.study.statistics import CONFIDENCE, describe_sample, pearson, welch_test

HIGHER_IS_BETTER = {
    "irr_percent": True,
    "npv_eur": True,
    "lcoe_eur_per_mwh": False,
    "aep_gwh": True,
    "cable_cost_eur": False,
}
OBJECTIVE_FIGURES = {"irr": "irr_percent", "npv": "npv_eur", "lcoe": "lcoe_eur_per_mwh"}
ESTIMATES = ("esau_williams", "heuristic")
HEADLINE = ("p_value", "irr_gain_points", "irr_gain_interval_points", "npv_gain_eur", "npv_gain_interval_eur")
Summary = dict[str, Any]


def summarise(plan: Plan, rows: list[Row]) -> Summary:
    done = finished(rows)
    by_variant = [finished(rows, variant=index) for index in range(len(plan.variants))]
    variants = [
        {"changes": variant.changes, "best_run": _best_run(own, variant.case.objective)}
        | (_comparison(own) if plan.kind == "compare" else _accuracy(own))
        for variant, own in zip(plan.variants, by_variant, strict=True)
    ]
    if plan.kind == "compare":
        overall = {key: variants[0][key] for key in HEADLINE} | {"confidence": CONFIDENCE}
    else:
        gaps = [row["gap"] for row in done if row["gap"] is not None]
        overall = _accuracy(done) | {"largest_gap": max(gaps, default=None)}
    return {
        "format": FORMAT,
        "kind": plan.kind,
        "case": plan.case.name,
        "currency": plan.case.currency,
        **overall,
        "complete": len(rows) == len(plan.trials),
        "runs_planned": len(plan.trials),
        "runs_done": len(done),
        "runs_failed": len(rows) - len(done),
        # Variants have different prices or rules, so their designs do not compete.
        "best_run": next(filter(None, (variant["best_run"] for variant in variants)), None),
        "notes": _notes(plan, rows),
        "settings": plan.shared_settings,
        "variants": variants,
    }


def finished(rows: list[Row], **having: Any) -> list[Row]:
    """The runs that gave a design, and have these values."""
    return [row for row in rows if row["status"] == "done" and all(row[key] == having[key] for key in having)]


def error_percent(row: Row, estimate: str) -> float | None:
    exact = row["cable_cost_eur"]
    return 100 * (row[f"{estimate}_cost_eur"] / exact - 1) if exact else None


def _best_run(rows: list[Row], objective: str) -> str | None:
    figure = OBJECTIVE_FIGURES[objective]
    sign = 1 if HIGHER_IS_BETTER[figure] else -1

    def merit(row: Row) -> tuple[bool, float, float]:
        return row[figure] is not None, sign * (row[figure] or 0), row["npv_eur"]

    return max(rows, key=merit)["run"] if rows else None


def _comparison(rows: list[Row]) -> Summary:
    samples = {
        approach: {figure: [row[figure] for row in finished(rows, approach=approach)] for figure in HIGHER_IS_BETTER}
        for approach in APPROACHES
    }
    tests = {
        figure: welch_test(samples["simultaneous"][figure], samples["sequential"][figure], higher)
        for figure, higher in HIGHER_IS_BETTER.items()
    }
    irr, npv = tests["irr_percent"], tests["npv_eur"]
    headline = irr["p_value"], irr["difference"], irr["interval"], npv["difference"], npv["interval"]
    described = {
        approach: {"runs": len(own["aep_gwh"])} | {figure: describe_sample(own[figure]) for figure in own}
        for approach, own in samples.items()
    }
    return {**dict(zip(HEADLINE, headline, strict=True)), **described, "tests": tests}


def _accuracy(rows: list[Row]) -> Summary:
    pools = {"all": rows} | {approach: finished(rows, approach=approach) for approach in APPROACHES}
    return {estimate: {name: _errors(pool, estimate) for name, pool in pools.items()} for estimate in ESTIMATES}


def _errors(rows: list[Row], estimate: str) -> Summary:
    def column(key: str) -> list[Any]:
        return [row[key] for row in rows]

    errors = [error_percent(row, estimate) for row in rows]
    sizes = [None if error is None else abs(error) for error in errors]
    return {
        "layouts": len(rows),
        "mean_error_percent": describe_sample(errors)["mean"],
        "mean_absolute_error_percent": describe_sample(sizes)["mean"],
        "max_absolute_error_percent": describe_sample(sizes)["max"],
        "pearson_r": pearson(column(f"{estimate}_cost_eur"), column("cable_cost_eur")),
        "error_with_distance_r": pearson(sizes, column("mean_distance_diameters")),
        "valid_networks": sum(column(f"{estimate}_valid")),
        "median_seconds": describe_sample(column(f"{estimate}_seconds"))["median"],
    }


def _notes(plan: Plan, rows: list[Row]) -> list[str]:
    done, notes = finished(rows), []
    if (left := len(plan.trials) - len(rows)) > 0:
        notes.append(f"{left} of {len(plan.trials)} runs are still to do. The same command resumes the study.")
    if failed := [row for row in rows if row["status"] != "done"]:
        first = f"The first, {failed[0]['run']}: {failed[0]['error']}"
        notes.append(f"{len(failed)} of {len(plan.trials)} runs failed, and the statistics leave them out. {first}")
    if plan.kind == "compare" and (without := sum(row["irr_percent"] is None for row in done)):
        notes.append(f"{without} of the designs have no IRR, so their variants have no IRR statistics. Go by NPV.")
    if plan.kind == "estimates" and (unbounded := sum(row["gap"] is None for row in done)):
        notes.append(f"{unbounded} of the solver's networks have no gap: it gave no bound, or bends beat the bound.")
    if any(row["versions"] != done[0]["versions"] for row in done):
        notes.append("The runs were made with different package versions. Each run.json lists its own.")
    return notes + list(dict.fromkeys(f"Of some runs: {note}" for row in done for note in row["notes"]))[:5]

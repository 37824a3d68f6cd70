"""A study's results as tables: runs.csv, and text for the terminal and the page."""

from typing import Any, NamedTuple

from owfdesign.formats.tables.writer import csv_text
from owfdesign.study.plan import APPROACHES, Plan, Row
from owfdesign.study.summary import ESTIMATES, Summary
from owfdesign.study.variants import describe, value_text

# By figure: its label with a place for the currency, how many of its units make one of the label's, and its decimals.
FIGURES = {
    "irr_percent": ("IRR (%)", 1, 3),
    "npv_eur": ("NPV (M{})", 1e6, 2),
    "lcoe_eur_per_mwh": ("LCOE ({}/MWh)", 1, 3),
    "aep_gwh": ("AEP (GWh)", 1, 2),
    "cable_cost_eur": ("Cable cost (M{})", 1e6, 2),
}
ESTIMATE_NAMES = {"esau_williams": "Esau-Williams", "heuristic": "Annealed tree"}
RUN_COLUMNS = ("cable_length_m", "gap", "evaluations", "search_seconds", "seconds")
POOL_COLUMNS = (
    "budget", "mean_distance_diameters", "std_distance_diameters",
    *(f"{estimate}_{figure}" for estimate in ESTIMATES for figure in ("cost_eur", "valid", "seconds")),
)  # fmt: skip
UNKNOWN = "n/a"


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def runs_csv(plan: Plan, rows: list[Row]) -> str:
    def columns(*keys: str) -> dict[str, list[Any]]:
        return {key: [row.get(key) for row in rows] for key in keys}

    changes = [plan.variants[row["variant"]].changes for row in rows]
    swept = {key: [_cell(own[key]) for own in changes] for key in plan.variants[0].changes}
    pool = POOL_COLUMNS if plan.kind == "estimates" else ()
    results = columns("approach", "seed", "status", *FIGURES, *RUN_COLUMNS, *pool, "error")
    return csv_text(columns("run", "variant") | swept | results)


def result_tables(summary: Summary) -> list[Table]:
    variants = summary["variants"]
    titles = [f"v{index}: {describe(own['changes'])}" if own["changes"] else "" for index, own in enumerate(variants)]
    if summary["kind"] == "compare":
        return [
            _comparison_table(title, variant, summary["currency"])
            for title, variant in zip(titles, variants, strict=True)
        ]
    tables = [_accuracy_table(title, variant) for title, variant in zip(titles, variants, strict=True)]
    return [_accuracy_table("All variants", summary), *tables] if len(tables) > 1 else tables


def headline_rows(summary: Summary) -> list[tuple[str, str]]:
    runs = ("Runs", f"{summary['runs_done']} of {summary['runs_planned']}")
    if summary["kind"] == "estimates":
        errors = {ESTIMATE_NAMES[name]: summary[name]["all"]["mean_absolute_error_percent"] for name in ESTIMATES}
        gap = summary["largest_gap"] and 100 * summary["largest_gap"]
        rows = [(f"{name}, mean absolute error", _number(error, ".2f", unit="%")) for name, error in errors.items()]
        return [*rows, ("Largest gap of the solver", _number(gap, ".2f", unit="%")), runs]
    which = " in v0" * (len(summary["variants"]) > 1)
    return [
        (f"IRR gain{which}", _number(summary["irr_gain_points"], "+.3f", unit=" points")),
        (f"NPV gain{which}", _number(summary["npv_gain_eur"], "+,.2f", 1e6, f" M{summary['currency']}")),
        (f"p-value of the IRR gain{which}", _number(summary["p_value"], ".2g")),
        runs,
    ]


def runs_table(rows: list[Row], currency: str) -> Table:
    def cells(row: Row) -> list[str]:
        figures = [_number(row.get(key), f",.{decimals}f", scale) for key, (_, scale, decimals) in FIGURES.items()]
        return [row["run"], row.get("error") or row["status"], *figures, _number(row.get("evaluations"), ",.0f")]

    headings = ["Run", "Outcome", *(label.format(currency) for label, _, _ in FIGURES.values()), "Layouts tried"]
    return Table("", headings, [cells(row) for row in rows], 2)


def _comparison_table(title: str, variant: Summary, currency: str) -> Table:
    rows = []
    for figure, (label, scale, decimals) in FIGURES.items():
        plain, signed, test = f",.{decimals}f", f"+,.{decimals}f", variant["tests"][figure]
        means = [_mean(variant[approach][figure], plain, scale) for approach in APPROACHES]
        interval = " to ".join(_number(end, signed, scale) for end in test["interval"] or [None])
        rows.append(
            [
                label.format(currency),
                *means,
                _number(test["difference"], signed, scale),
                interval,
                _number(test["p_value"], ".2g"),
            ]
        )
    groups = [f"{approach.capitalize()} (n = {variant[approach]['runs']})" for approach in APPROACHES]
    return Table(title, ["Mean ± SD", *groups, "Difference", "95% interval", "p, one-sided"], rows)


def _accuracy_table(title: str, results: Summary) -> Table:
    rows = [
        [
            ESTIMATE_NAMES[estimate], pool, str(own["layouts"]), _number(own["mean_error_percent"], "+.2f"),
            _number(own["mean_absolute_error_percent"], ".2f"), _number(own["max_absolute_error_percent"], ".2f"),
            _number(own["pearson_r"], ".3f"), str(own["valid_networks"]), _number(own["median_seconds"], ".1f", 1e-3),
        ]
        for estimate in ESTIMATES
        for pool, own in results[estimate].items()
    ]  # fmt: skip
    errors = ["Mean error (%)", "Mean absolute (%)", "Largest (%)"]
    return Table(title, ["Estimate", "Pool", "Layouts", *errors, "Pearson r", "Valid", "Time (ms)"], rows, 2)


def _mean(sample: Summary, form: str, scale: float) -> str:
    spread = "" if sample["std"] is None else f" ± {_number(sample['std'], form, scale)}"
    return _number(sample["mean"], form, scale) + spread


def _number(value: float | None, form: str, scale: float = 1, unit: str = "") -> str:
    return UNKNOWN if value is None else f"{value / scale:{form}}{unit}"


def _cell(value: Any) -> Any:
    return value if isinstance(value, int | float) else value_text(value)

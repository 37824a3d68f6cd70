"""summary.json of an exploration, from its runs."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from owfdesign.errors import some
from owfdesign.record import FORMAT
from owfdesign.study.exploring.exploration import seconds_spent
from owfdesign.study.exploring.objective import NETWORK_COST, merit
from owfdesign.study.exploring.standings import Standing, Standings
from owfdesign.study.plan import Plan, Row
from owfdesign.study.summary import Summary

OPTIONS = "options"
FIGURES = (
    "irr_percent", "npv_eur", "lcoe_eur_per_mwh", "aep_gwh", "net_aep_gwh", "capacity_factor", "capex_eur",
    "cable_cost_eur", "cable_length_m", NETWORK_COST, "turbines", "capacity_mw", "substations",
)  # fmt: skip
# Keys that say what the world is like. No owner can choose them.
ASSUMPTIONS = (
    "wind", "wake", "economics.model", "economics.energy_price_eur_per_mwh", "economics.discount_rate",
    "economics.price_factors", "economics.price_growth", "economics.inflation", "economics.tax",
)  # fmt: skip
MOST_RUN_NOTES = 5


def option_id(variant: int) -> str:
    return f"v{variant}"


def summarise(plan: Plan, rows: list[Row], figure: str, wake_models: Sequence[str], complete: bool) -> Summary:
    standings = Standings(len(plan.variants), rows, figure)
    ranked = standings.ranked
    options = [_ranked(plan, own, rank, standings) for rank, own in enumerate(ranked, 1)]
    options += [_unranked(plan, own) for own in standings.all if not own.done]
    return {
        "format": FORMAT,
        "kind": plan.kind,
        "case": plan.case.name,
        "objective": figure,
        "currency": plan.variants[0].case.currency,
        "complete": complete,
        "winner": options[0]["option"] if ranked else None,
        "best_run": ranked[0].best["run"] if ranked else None,
        "scatter": standings.scatter,
        "short_run_scatter": standings.short_scatter,
        "seconds": round(seconds_spent(rows), 1),
        "wake_checks": [_ranking_under(name, standings, figure) for name in wake_models if ranked],
        "notes": [*_notes(plan, standings, complete), *_input_notes(plan), *_run_notes(standings)],
        "settings": plan.shared_settings,
        "options": options,
    }


def _common(plan: Plan, own: Standing) -> dict[str, Any]:
    runs = [row for row in own.rows if "seconds" in row]
    return {
        "option": option_id(own.variant),
        "changes": plan.variants[own.variant].changes,
        "runs": len(runs),
        "seconds": round(sum(row["seconds"] for row in runs), 1),
    }


def _ranked(plan: Plan, own: Standing, rank: int, standings: Standings) -> dict[str, Any]:
    best, figure, leader = own.best, own.figure, standings.ranked[0].best
    close = [other for other in standings.ranked if other is not own and standings.are_close(own, other)]
    return _common(plan, own) | {
        "rank": rank,
        "status": "done",
        **{key: best[key] for key in FIGURES},
        "behind": None if None in (best[figure], leader[figure]) else abs(leader[figure] - best[figure]),
        "too_close_to": [option_id(other.variant) for other in close],
        "wake_checks": best.get("wake_checks", []),
        "best_run": best["run"],
        "design": f"{OPTIONS}/{option_id(own.variant)}/design.json",
        "error": None,
    }


def _unranked(plan: Plan, own: Standing) -> dict[str, Any]:
    last = next((row for row in own.rows if row.get("impossible")), own.rows[-1] if own.rows else None)
    status = "not run" if last is None else "impossible" if last.get("impossible") else "failed"
    nothing = dict.fromkeys(("rank", *FIGURES, "behind", "best_run", "design"))
    error = last["error"] if last else "The same command resumes the exploration."
    return _common(plan, own) | nothing | {"status": status, "too_close_to": [], "wake_checks": [], "error": error}


def _ranking_under(model: str, standings: Standings, figure: str) -> dict[str, Any]:
    """What cannot be told, because a design has no rating, is null."""
    merits = {
        own.variant: merit(check, figure)
        for own in standings.ranked
        for check in own.best.get("wake_checks", ())
        if check["model"] == model and not check["error"]
    }
    if len(merits) < len(standings.ranked):
        return {"model": model} | dict.fromkeys(("ranking", "winner_holds", "ranking_holds"))
    order = sorted(merits, key=lambda variant: -merits[variant])
    return {
        "model": model,
        "ranking": [option_id(variant) for variant in order],
        "winner_holds": order[0] == standings.ranked[0].variant,
        "ranking_holds": order == list(merits),
    }


def _notes(plan: Plan, standings: Standings, complete: bool) -> Iterator[str]:
    if not complete:
        yield "The exploration was cut short, so the ranking may still change. The same command resumes it."
    if failed := [own for own in standings.all if own.rows and not own.done and not own.rows[-1].get("impossible")]:
        so = ", so the winner is the best of the rest" * bool(standings.ranked)
        yield f"{_ids(failed)} found no design, though one may exist{so}."
    open_ones = [own for own in standings.ranked[1:] if not own.is_settled and standings.could_win(own)]
    if complete and (untried := [own for own in open_ones if not own.long_runs]):
        yield f"{_ids(untried)} could still win, and had no long run. A higher --time-limit goes on from here."
    if standings.scatter is None and open_ones:
        yield "No option had two whole runs from different starts, so the search's scatter is not known."
    done = [row for own in standings.ranked for row in own.done]
    if any(row["versions"] != done[0]["versions"] for row in done):
        yield "The runs were made with different package versions. Each run.json lists its own."


def _input_notes(plan: Plan) -> Iterator[str]:
    """What makes a comparison unfair, though each option is a valid case."""
    cases, keys = [own.case for own in plan.variants], {key for own in plan.variants for key in own.keys}
    if assumed := sorted(key for key in keys if any(f"{key}.".startswith(f"{part}.") for part in ASSUMPTIONS)):
        yield f"The options differ in assumptions ({', '.join(assumed)}), so the best is not only a choice of plant."
    if len({case.objective for case in cases}) > 1:
        yield f"Each option is designed for its own objective, and all are ranked by the case's: {plan.case.objective}."
    pairs = list(itertools.product(cases[:1], cases[1:]))
    if any(a.turbine.hub_height_m != b.turbine.hub_height_m and a.wind and a.wind == b.wind for a, b in pairs):
        yield "The options differ in hub height and have the same wind. To count the shear, give each its own wind."
    loads: dict[tuple[Any, ...], set[tuple[Any, ...]]] = {}
    for case in cases:
        for kind in case.cables.types if case.cables else ():
            if kind.max_turbines and case.cables:
                load = case.turbine.rated_power_mw, case.cables.voltage_kv
                loads.setdefault((kind.name, kind.max_turbines), set()).add(load)
    if fixed := [str(name) for (name, _), seen in loads.items() if len(seen) > 1]:
        yield (
            f"The options differ in turbine rating or voltage, and the cable {fixed[0]} carries the same "
            "max_turbines in them. Give each its own cables.types, or give rated_current_a."
        )


def _run_notes(standings: Standings) -> list[str]:
    """Of the options that matter to the choice. The others have theirs in their designs."""
    by_note: dict[str, list[Standing]] = {}
    for own in (rivals := list(filter(standings.could_win, standings.ranked))):
        for note in own.best["notes"]:
            by_note.setdefault(note, []).append(own)
    return [note if len(own) == len(rivals) else f"{_ids(own)}: {note}" for note, own in by_note.items()][
        :MOST_RUN_NOTES
    ]


def _ids(options: list[Standing]) -> str:
    return some([option_id(own.variant) for own in options])

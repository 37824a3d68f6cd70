"""The commands that make or check one design."""

import sys
import threading
from pathlib import Path
from typing import Annotated, Any

import typer

from owfdesign.cli import options as o
from owfdesign.errors import CostModelError, InputError, NoDesignError, SolverError


def design_command(
    case: o.CaseName = "borssele",
    out: o.Out = None,
    force: o.Force = False,
    time_limit: o.TimeLimit = None,
    evaluations: o.Evaluations = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    approach: o.Approach = "simultaneous",
    search: o.Search = "anneal",
    solver: o.Solver = "milp",
    gap: o.Gap = 1e-4,
    solver_options: o.SolverOptions = None,
    start: o.Start = None,
    check_with: o.CheckWith = None,
) -> None:
    """Place the turbines and route the cables."""
    _run("design", **locals())


def cables_command(
    case: o.CaseName,
    out: o.Out = None,
    force: o.Force = False,
    time_limit: o.TimeLimit = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    solver: o.Solver = "milp",
    gap: o.Gap = 1e-4,
    solver_options: o.SolverOptions = None,
) -> None:
    """Route the cables of a given layout."""
    _run("route_cables", **locals())


def _run(job: str, case: str, out: Path | None, force: bool, solver_options: list[str] | None, **flags: Any) -> None:
    from owfdesign import api
    from owfdesign.cli.terminal import ProgressBar, print_table
    from owfdesign.report.folder import CHECKPOINT, prepare_folder, refuse_to_lose_a_run, save_design
    from owfdesign.report.summary import summary_rows
    from owfdesign.workflow.interrupts import stop_on_interrupt

    flags["solver_options"], stop = o.key_values(solver_options, "--solver-option"), threading.Event()
    start = flags.pop("start", None)
    seconds = o.checked_settings({name: flags[name] for name in flags if name != "check_with"}).seconds
    with api.opened(case) as loaded:
        folder = o.results_folder(out, loaded.name)
        prepare_folder(folder, force)
        if searches := job == "design":
            flags |= {"start": start, "checkpoint": folder / CHECKPOINT}
            if not force:
                refuse_to_lose_a_run(folder, start)
        try:
            with ProgressBar(seconds if seconds < 1e9 else None) as bar:
                design = getattr(api, job)(loaded, **flags, stop=stop, on_stage=bar.stage, on_progress=bar.improved)
        except (KeyboardInterrupt, NoDesignError) as error:
            if isinstance(error, NoDesignError) and not stop.is_set():
                raise
            if searches and (folder / CHECKPOINT).is_file():
                print(f"Interrupted. The design last saved is {folder / CHECKPOINT}.", file=sys.stderr)
            else:
                print("Interrupted before there was a valid design. Nothing is saved.", file=sys.stderr)
            raise typer.Exit(o.INTERRUPTED) from None
    with stop_on_interrupt(stop):
        save_design(design, folder)
        if searches and (folder / CHECKPOINT).is_file():
            (folder / CHECKPOINT).unlink()
    print_table([*summary_rows(design), ("Results", str(folder))])
    for note in design.notes:
        print(f"Note: {note}", file=sys.stderr)
    if design.cost_model_failure:
        raise CostModelError(f"{design.cost_model_failure}. The design is saved in {folder}.")
    if design.interrupted:
        print("Interrupted. The best valid design so far is saved.", file=sys.stderr)
        raise typer.Exit(o.INTERRUPTED)


def check_command(case: o.CaseName, design: Annotated[Path, typer.Argument(metavar="DESIGN.json")]) -> None:
    """Recompute a design's figures and list the rules that it breaks."""
    from owfdesign import api
    from owfdesign.cli.terminal import print_table
    from owfdesign.report.summary import summary_rows

    audit = api.check(case, design)
    print_table(summary_rows(audit.design))
    for note in audit.design.notes:
        print(f"Note: {note}", file=sys.stderr)
    for correction in audit.corrections:
        print(f"Corrected since this design was stored: {correction}.")
    print("\n".join(f"Broken: {fault}" for fault in audit.faults) or "All rules hold.")
    raise typer.Exit(o.BROKEN_RULE if audit.faults else 0)


def solvers_command() -> None:
    """List the installed cable solvers and the rules that each honours."""
    from owfdesign.cables import ALL_RULES, ALLOWANCES
    from owfdesign.cables.certificate import bound_conditions
    from owfdesign.cables.registry import load_solver, solver_names
    from owfdesign.cli.terminal import print_table

    rows = []
    for name in solver_names():
        try:
            solver = load_solver(name)
            honoured, bounded = ALL_RULES & set(solver.rules), bound_conditions(solver)
            unbounded = ", ".join(sorted((honoured | ALLOWANCES) - bounded))
            bound = "none" if not bounded else f"none with {unbounded}" if unbounded else "holds under all"
            rows.append((name, ", ".join(sorted(honoured)) or "tree and capacity alone", bound))
        except (InputError, SolverError) as error:
            rows.append((name, f"unavailable. {error}", ""))
    print_table(rows, "Solver", "Rules honoured", "Bound")

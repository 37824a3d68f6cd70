"""The files that follow from a study's runs."""

import base64
from contextlib import suppress

from owfdesign.atomic import write_atomically
from owfdesign.files.design_file import read_design
from owfdesign.report.folder import remove_earlier_exports, save_design
from owfdesign.report.page import design_context, render_page
from owfdesign.report.study_tables import headline_rows, result_tables, runs_csv, runs_table
from owfdesign.study.exploring.summary import OPTIONS
from owfdesign.study.plan import Plan
from owfdesign.study.store import Store, write_json
from owfdesign.study.summary import Summary, summarise

PLOT_FILES = {"compare": "boxplots.png", "estimates": "estimates.png"}
STUDY_FILES = ("runs.csv", "options.csv", "summary.json", *PLOT_FILES.values())
OPTION_FILES = ("design.json", "case.yaml")


def clear_study(store: Store) -> None:
    """With the files that would pass for the new study's, if that had no design to replace them with."""
    options = [path for path in (store.folder / OPTIONS).glob("v*") if path.name[1:].isdecimal() and path.is_dir()]
    of_options = [f"{OPTIONS}/{folder.name}/{name}" for folder in options for name in OPTION_FILES]
    store.clear([*STUDY_FILES, *of_options, "design.json", "layout.png", "report.html"])
    remove_earlier_exports(store.folder)
    for folder in options:
        with suppress(OSError):
            folder.rmdir()


def save_runs_csv(plan: Plan, store: Store) -> None:
    write_atomically(store.folder / "runs.csv", runs_csv(plan, store.rows()))


def save_study(plan: Plan, store: Store) -> Summary:
    """With the best design's usual files. The study's report takes the place of that design's, and includes it."""
    from owfdesign.report.study_plots import study_png

    rows = store.rows()
    summary = summarise(plan, rows)
    save_runs_csv(plan, store)
    write_json(store.folder / "summary.json", summary)
    best = read_design(store.design_path(summary["best_run"])) if summary["best_run"] else None
    if best:
        save_design(best, store.folder)
    png = study_png(plan, rows)
    write_atomically(store.folder / PLOT_FILES[plan.kind], png)
    page = render_page(
        "study.html", plan.case.name, study=summary, study_headline=headline_rows(summary),
        tables=result_tables(summary), runs=runs_table(rows, plan.case.currency), plot=base64.b64encode(png).decode(),
        **(design_context(best) if best else {}),
    )  # fmt: skip
    write_atomically(store.folder / "report.html", page)
    return summary

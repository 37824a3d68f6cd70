"""The files that follow from an exploration's runs."""

from owfdesign.atomic import write_atomically
from owfdesign.files.case_text import case_text
from owfdesign.files.design_file import read_design
from owfdesign.record import DesignRecord
from owfdesign.report import explore_tables as tables
from owfdesign.report.explore_plots import common_frame, option_plots, small_map
from owfdesign.report.folder import save_design
from owfdesign.report.page import design_context, render_page
from owfdesign.study.store import Store, make_folder, write_json
from owfdesign.study.summary import Summary

MOST_MAPS = 24


def save_options_csv(summary: Summary, store: Store) -> None:
    write_atomically(store.folder / "options.csv", tables.options_csv(summary))


def save_exploration(summary: Summary, store: Store) -> None:
    """With the winner's usual files. The exploration's report takes the place of that design's, and includes it."""
    options = tables.ranked(summary)
    designs = [_save_option(option, store) for option in options][:MOST_MAPS]
    save_options_csv(summary, store)
    write_json(store.folder / "summary.json", summary)
    if designs:
        save_design(designs[0], store.folder)
    write_atomically(store.folder / "report.html", exploration_html(summary, designs))


def exploration_html(summary: Summary, designs: list[DesignRecord]) -> str:
    """`designs` are those of the first options, in order."""
    frame = common_frame(designs) if designs else None
    pairs = zip(tables.ranked(summary), designs, strict=False)
    return render_page(
        "explore.html", summary["case"], study=summary, verdicts=tables.verdicts(summary),
        reasons=tables.reasons(summary),
        ranking=tables.ranking_table(summary), under_models=tables.wake_table(summary), plots=option_plots(summary),
        frame=frame, maps=[small_map(option, design, frame) for option, design in pairs if frame],
        objective=tables.objective_of(summary), option_text=tables.option_text, ranked=tables.ranked(summary),
        **(design_context(designs[0]) if designs else {}),
    )  # fmt: skip


def _save_option(option: tables.Option, store: Store) -> DesignRecord:
    """Its best design, and beside it the case that the design answers."""
    source, target = store.design_path(option["best_run"]), store.folder / option["design"]
    design = read_design(source)
    make_folder(target.parent)
    write_atomically(target, source.read_bytes())
    if design.case:
        heading = f"Option {option['option']} of {design.case.name}: {tables.option_text(option)}"
        write_atomically(target.with_name("case.yaml"), case_text(design.case, heading, {}, []))
    return design

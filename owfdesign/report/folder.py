"""The output folder of one design."""

import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from owfdesign.atomic import write_atomically
from owfdesign.errors import InputError

if TYPE_CHECKING:
    from owfdesign.record import DesignRecord

RESULT_FILES = (
    "design.json", "turbines.csv", "cables.csv", "design.geojson", "design.gpkg", "design.kml", "windio.yaml",
    "layout.png", "report.html",
)  # fmt: skip
LARGEST_GEOPACKAGE_BYTES = 50_000_000
# In the format of design.json. It is there while a search runs, and after one that was killed.
CHECKPOINT = "best-so-far.json"


def saved_design_in(path: str | Path) -> Path:
    """The file itself, or a folder's latest design."""
    path = Path(path)
    return next((file for file in (path / CHECKPOINT, path / "design.json") if file.is_file()), path)


def refuse_to_lose_a_run(out: Path, start: Path | None) -> None:
    if (out / CHECKPOINT).exists() and not (start and saved_design_in(start).resolve() == (out / CHECKPOINT).resolve()):
        raise InputError(
            f"{out}: holds {CHECKPOINT}, of a run that has not ended. Go on from it with --start {out}, "
            "replace it with --force, or choose another --out."
        )


def prepare_folder(out: Path, force: bool) -> None:
    """Find out before a search whether its results can be saved. Nothing is deleted."""
    _create(out)
    try:
        with tempfile.TemporaryFile(dir=out, buffering=0) as probe:
            probe.write(b"probe")
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}). Choose another --out.") from None
    present = [name for name in RESULT_FILES if (out / name).exists()]
    for name in present:
        if (out / name).is_dir():
            raise InputError(f"{out / name}: is a folder, where a result goes. Move it, or choose another --out.")
    if present and not force:
        raise InputError(f"{out}: already holds {', '.join(present)}. Replace with --force, or choose another --out.")


def save_design(design: "DesignRecord", out: Path) -> list[Path]:
    """Write every file that the design has the data for, and return their paths."""
    from owfdesign.files.design_json import design_json

    saved: list[Path] = []

    def save(name: str, content: str | bytes) -> None:
        write_atomically(out / name, content)
        saved.append(out / name)

    _create(out)
    # First, and before the slower imports: the rest can be made again from it, and the search cannot.
    save("design.json", design_json(design))

    from owfdesign.formats.geojson.writer import design_features, design_geojson
    from owfdesign.formats.gis.writer import geopackage, kml
    from owfdesign.formats.tables.writer import cables_csv, turbines_csv
    from owfdesign.formats.windio.writer import windio_yaml
    from owfdesign.report.page import report_html
    from owfdesign.report.picture import layout_png

    save("turbines.csv", turbines_csv(design))
    if design.cables:
        save("cables.csv", cables_csv(design))
    if geojson := design_geojson(design):
        save("design.geojson", geojson)
    save("windio.yaml", windio_yaml(design))
    save("layout.png", layout_png(design))
    save("report.html", report_html(design))
    if features := design_features(design):
        save("design.kml", kml(features, design.case.name if design.case else "design"))
        save("design.gpkg", geopackage(features))
    remove_earlier_exports(out, saved)
    return saved


def remove_earlier_exports(out: Path, kept: Collection[Path] = ()) -> None:
    """They would pass for the present run's. A user's file of the same name starts differently."""
    from owfdesign.formats.geojson.writer import GEOJSON_HEADER
    from owfdesign.formats.gis.writer import GEOPACKAGE_MARK, KML_HEADER
    from owfdesign.formats.tables.writer import CABLES_HEADER, TURBINES_HEADER
    from owfdesign.formats.windio.writer import WINDIO_HEADER

    marks = {
        "turbines.csv": TURBINES_HEADER, "cables.csv": CABLES_HEADER, "design.geojson": GEOJSON_HEADER,
        "design.kml": KML_HEADER, "design.gpkg": GEOPACKAGE_MARK, "windio.yaml": WINDIO_HEADER,
    }  # fmt: skip
    for name, mark in marks.items():
        if out / name not in kept:
            _remove_if_ours(out / name, mark, LARGEST_GEOPACKAGE_BYTES if name == "design.gpkg" else 0)


def _create(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{out}: is a file, not a folder. Choose another --out.") from None
    except OSError as error:
        raise InputError(f"{out}: cannot be created ({error.strerror}). Choose another --out.") from None


def _remove_if_ours(path: Path, header: str, within: int) -> None:
    if not path.is_file():
        return
    signature = header.encode()
    try:
        with path.open("rb") as file:
            is_ours = signature in file.read(within or len(signature))
        if is_ours:
            path.unlink()
    except OSError as error:
        raise InputError(f"{path}: is not of this design and cannot be removed ({error.strerror}). Move it.") from None

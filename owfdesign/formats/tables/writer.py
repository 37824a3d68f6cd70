"""turbines.csv and cables.csv."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from owfdesign.formats.common.derived import cable_length_m, turbine_figures, wgs84_projection
from owfdesign.record import DesignRecord

BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads UTF-8 as the local code page
CABLES_HEADER = f"{BYTE_ORDER_MARK}from,to,from_name,to_name,type,load,length_m,bends"
OPTIONAL_CABLE_FIGURES = ("cost_eur", "current_a", "loading_percent", "loss_kw")
# In many locales a spreadsheet also starts a cell after a semicolon, tab or line break.
FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


def turbines_csv(design: DesignRecord) -> str:
    count = len(design.turbines)
    x, y = zip(*design.turbines, strict=True)
    columns: dict[str, Sequence[object]] = {"index": range(count), "name": design.node_names[:count]}
    columns |= {"x_m": _rounded(x, 3), "y_m": _rounded(y, 3)}
    if to_degrees := wgs84_projection(design):
        longitude, latitude = zip(*to_degrees(design.turbines), strict=True)
        columns |= {"latitude": latitude, "longitude": longitude}
    return csv_text(columns | {key: _rounded(values, 6) for key, values in turbine_figures(design).items()})


def cables_csv(design: DesignRecord) -> str:
    cables, names = design.cables, design.node_names
    columns: dict[str, Sequence[object]] = {
        "from": [cable.source for cable in cables],
        "to": [cable.target for cable in cables],
        "from_name": [names[cable.source] for cable in cables],
        "to_name": [names[cable.target] for cable in cables],
        "type": [cable.type for cable in cables],
        "load": [cable.load for cable in cables],
        "length_m": _rounded([cable_length_m(cable) for cable in cables], 3),
        "bends": [len(cable.route) - 2 for cable in cables],
    }
    for key in OPTIONAL_CABLE_FIGURES:
        values = [getattr(cable, key) for cable in cables]
        if any(value is not None for value in values):
            columns[key] = _rounded(values, 3)
    return csv_text(columns)


def _rounded(values: Sequence[float | None], digits: int) -> list[float | None]:
    return [None if value is None else round(value, digits) for value in values]


def csv_text(columns: Mapping[str, Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow(FORMULA_START.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row)
    return BYTE_ORDER_MARK + text.getvalue()

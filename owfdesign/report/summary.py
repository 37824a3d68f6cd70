"""A design's headline figures in words, for the terminal, the picture and the page."""

from owfdesign.formats.common.derived import cable_length_m, turbines_collected
from owfdesign.record import DesignRecord

Row = tuple[str, str]


def design_title(design: DesignRecord) -> str:
    return design.case.name if design.case else "Design"


def euros(amount: float) -> str:
    return f"{amount / 1e6:,.2f} MEUR" if abs(amount) >= 1e5 else f"{amount:,.0f} EUR"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def headline_rows(design: DesignRecord) -> list[Row]:
    """The few figures that a design is judged by."""
    rows = []
    if design.irr_percent is not None:
        rows.append(("IRR", f"{design.irr_percent:.3f}%"))
    elif design.cash_flow_eur or design.npv_eur is not None:
        rows.append(("IRR", "none"))
    if design.aep_gwh is not None:
        rows.append(("AEP", f"{design.aep_gwh:,.1f} GWh"))
    if design.npv_eur is not None:
        rows.append(("NPV", euros(design.npv_eur)))
    if design.lcoe_eur_per_mwh is not None:
        rows.append(("LCOE", f"{design.lcoe_eur_per_mwh:,.2f} EUR/MWh"))
    if design.cable_cost_eur is not None:
        rows.append(("Cable cost", euros(design.cable_cost_eur)))
    if design.cables:
        rows.append(("Cable length", f"{sum(map(cable_length_m, design.cables)) / 1e3:,.2f} km"))
    return rows


def summary_rows(design: DesignRecord) -> list[Row]:
    """Labels and values in plain text. A figure that the design lacks has no row."""
    return [
        *_plant_rows(design),
        *headline_rows(design),
        *_neighbour_rows(design),
        *_network_rows(design),
        *_run_rows(design),
    ]


def _plant_rows(design: DesignRecord) -> list[Row]:
    count = len(design.turbines)
    power = design.case.turbine.rated_power_mw if design.case else None
    rows = [("Turbines", f"{count:,} of {power:g} MW ({count * power:,g} MW)" if power else f"{count:,}")]
    if design.substations:
        feeders = counted(sum(cable.target >= count for cable in design.cables), "feeder")
        unused = turbines_collected(design).count(0)
        rows.append(("Substations", f"{len(design.substations)}{f' ({unused} unused)' if unused else ''}, {feeders}"))
    return rows


def _neighbour_rows(design: DesignRecord) -> list[Row]:
    if design.lost_to_neighbours_gwh is None:
        return []
    rows = [("Lost to neighbours' wakes", f"{design.lost_to_neighbours_gwh:,.1f} GWh a year")]
    for farm in design.neighbours:
        share = farm.lost_to_us_gwh / ((farm.aep_gwh + farm.lost_to_us_gwh) or 1)
        rows.append((f"Taken from {farm.name}", f"{farm.lost_to_us_gwh:,.1f} GWh a year ({share:.2%} of its energy)"))
    return rows


def _network_rows(design: DesignRecord) -> list[Row]:
    rows = []
    if design.loss_cost_eur is not None:
        rows.append(("Cost of losses", euros(design.loss_cost_eur)))
        rows.append(("Cables and losses", euros((design.cable_cost_eur or 0) + design.loss_cost_eur)))
    if design.cable_loss_gwh:
        rows.append(("Energy lost in cables", f"{design.cable_loss_gwh:,.2f} GWh a year"))
    if design.site_cost_eur:
        rows.append(("Substation sites", euros(design.site_cost_eur)))
    if curtailed := sum(design.curtailed_mw or ()):
        rows.append(("Curtailed", f"{curtailed:,.2f} MW, costing {euros(design.curtailment_cost_eur or 0)}"))
    if flow := design.power_flow:
        rows.append(("Highest voltage", f"{flow.max_voltage_pu:.4f} pu"))
        rows.append(("Highest loading", f"{flow.max_loading_percent:.1f}%"))
        rows.append(("Loss at rated power", f"{flow.loss_mw:,.3f} MW ({flow.loss_percent:.2f}%)"))
    if design.solver_status:
        rows.append(("Cable solver", design.solver_status))
    if design.cables:
        rows.append(("Gap", design.gap_text))
    return rows


def _run_rows(design: DesignRecord) -> list[Row]:
    rows = []
    if design.evaluations:
        rows.append(("Search", f"{counted(design.evaluations, 'trial')} in {design.search_seconds:,.1f} s"))
    if design.interrupted:
        rows.append(("Interrupted", "this is the best valid design up to then"))
    return rows

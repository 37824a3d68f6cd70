"""A design's headline figures in words, for the terminal, the picture and the page."""

import numpy as np

from owfdesign.formats.common.derived import cable_length_m, turbines_collected
from owfdesign.geometry.areas import polyline_length
from owfdesign.record import DesignRecord
from owfdesign.report.wake_checks import wake_check_rows

Row = tuple[str, str]


def design_title(design: DesignRecord) -> str:
    return design.case.name if design.case else "Design"


def euros(amount: float, currency: str = "EUR") -> str:
    return f"{amount / 1e6:,.2f} M{currency}" if abs(amount) >= 1e5 else f"{amount:,.0f} {currency}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, most: int) -> str:
    """On one line of `most` characters or fewer."""
    line = " ".join(text.split())
    return line if len(line) <= most else f"{line[: most - 1]}…"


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
        rows.append(("NPV", euros(design.npv_eur, design.currency)))
    if design.lcoe_eur_per_mwh is not None:
        rows.append(("LCOE", f"{design.lcoe_eur_per_mwh:,.2f} {design.currency}/MWh"))
    if design.max_turbulence_ratio is not None:
        rows.append(("Turbulence ratio", f"{design.max_turbulence_ratio:.3f}"))
    if design.cable_cost_eur is not None:
        rows.append(("Cable cost", euros(design.cable_cost_eur, design.currency)))
    if design.cables:
        rows.append(("Cable length", f"{sum(map(cable_length_m, design.links)) / 1e3:,.2f} km"))
    return rows


def summary_rows(design: DesignRecord) -> list[Row]:
    """Labels and values in plain text. A figure that the design lacks has no row."""
    return [
        *_plant_rows(design),
        *headline_rows(design),
        *_yield_rows(design),
        *_neighbour_rows(design),
        *_network_rows(design),
        *_run_rows(design),
    ]


def _plant_rows(design: DesignRecord) -> list[Row]:
    count = len(design.turbines)
    power = design.case.turbine.rated_power_mw if design.case else None
    rows = [("Turbines", f"{count:,} of {power:g} MW ({count * power:,g} MW)" if power else f"{count:,}")]
    if design.substations:
        feeders = counted(sum(cable.target >= count for cable in design.links), "feeder")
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


def energy_losses(design: DesignRecord) -> list[tuple[str, float]]:
    """From the gross AEP to the net, in order. One that the case does not model is left out."""
    losses = {
        "Wake": design.wake_loss_gwh,
        "Cable": design.cable_loss_gwh,
        "Fault": design.failure_loss_gwh,
        "Availability": design.availability_loss_gwh or None,
    }
    return [(name, gwh) for name, gwh in losses.items() if gwh is not None]


def _yield_rows(design: DesignRecord) -> list[Row]:
    rows = []
    if (gross := design.gross_aep_gwh) and design.net_aep_gwh is not None:
        rows.append(("Gross AEP", f"{gross:,.1f} GWh"))
        rows += [
            (f"{name} loss", f"{gwh:,.1f} GWh ({gwh / gross:.2%} of gross)") for name, gwh in energy_losses(design)
        ]
        if design.cables and design.cable_loss_gwh is None:
            rows.append(("Cable loss", "not counted, since the case has no cables.losses"))
        rows += [("Net AEP", f"{design.net_aep_gwh:,.1f} GWh"), ("Capacity factor", f"{design.capacity_factor:.1%}")]
    if design.capex_eur and design.capex_eur_per_mw:
        whole, each = (euros(amount, design.currency) for amount in (design.capex_eur, design.capex_eur_per_mw))
        rows.append(("CAPEX", f"{whole} ({each} per MW)"))
    return rows


def _network_rows(design: DesignRecord) -> list[Row]:
    rows = []
    if design.loss_cost_eur is not None:
        rows.append(("Cost of losses", euros(design.loss_cost_eur, design.currency)))
        rows.append(("Cables and losses", euros((design.cable_cost_eur or 0) + design.loss_cost_eur, design.currency)))
    if design.cable_loss_gwh and design.gross_aep_gwh is None:
        rows.append(("Energy lost in cables", f"{design.cable_loss_gwh:,.2f} GWh a year"))
    if design.failure_cost_eur:
        total = (design.cable_cost_eur or 0) + (design.loss_cost_eur or 0) + design.failure_cost_eur
        rows.append(("Cost of faults", euros(design.failure_cost_eur, design.currency)))
        rows.append((f"Cables{', losses' * bool(design.loss_cost_eur)} and faults", euros(total, design.currency)))
    if design.ties:
        rows.append(("Ties", f"{len(design.ties)}, {sum(map(cable_length_m, design.ties)) / 1e3:,.2f} km"))
    if routes := [route for route in design.export_routes or () if route]:
        rows.append(
            ("Export routes", ", ".join(f"{polyline_length(np.array(route)) / 1e3:,.2f} km" for route in routes))
        )
    if design.site_cost_eur:
        rows.append(("Substation sites", euros(design.site_cost_eur, design.currency)))
    if curtailed := sum(design.curtailed_mw or ()):
        rows.append(
            ("Curtailed", f"{curtailed:,.2f} MW, costing {euros(design.curtailment_cost_eur or 0, design.currency)}")
        )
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
    rows = wake_check_rows(design)
    if design.evaluations:
        rows.append(("Search", f"{counted(design.evaluations, 'trial')} in {design.search_seconds:,.1f} s"))
    if design.interrupted:
        rows.append(("Interrupted", "this is the best valid design up to then"))
    return rows

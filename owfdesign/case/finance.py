"""The project's economics."""

from pydantic import Field

from owfdesign.case.fields import NonNegative, Rate, Section, Years


class CostCoefficients(Section):
    """The coefficients of DTU's 2018 offshore cost model. docs/economics.md has the formulas."""

    turbine_eur: NonNegative | None = Field(None, description="The price of one turbine, in place of the formula.")
    foundation_eur_per_mw: NonNegative = 97_500
    foundation_eur_per_mw_m: NonNegative = 6_750
    foundation_eur_per_mw_m2: NonNegative = 60
    substation_eur: NonNegative = 6_000_000
    substation_eur_per_mw1_5: NonNegative = 10_000
    export_cable_eur_per_km: NonNegative = 1_400_000
    onshore_eur_per_mw: NonNegative = 50_000
    onshore_eur_per_mw2: NonNegative = 50
    devex_eur_per_km: NonNegative = 5_000_000 / 13
    devex_eur_per_turbine: NonNegative = 150_000
    devex_eur_per_mw: NonNegative = 70_000
    opex_eur: NonNegative = 3_000_000
    opex_eur_per_mw: NonNegative = 19_600
    opex_eur_per_turbine: NonNegative = 104_500
    opex_eur_per_turbine_km: NonNegative = 4_600
    abex_share_of_capex: NonNegative = 0.03


class Economics(Section):
    energy_price_eur_per_mwh: NonNegative
    lifetime_years: Years
    distance_to_shore_km: NonNegative
    discount_rate: Rate = Field(0.05, description="For NPV and LCOE, as a fraction.")
    coefficients: CostCoefficients = Field(CostCoefficients(), description="Overrides of the cost model.")

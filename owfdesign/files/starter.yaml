# An owfdesign case to start from. It runs as it is; the site, turbine and prices are examples.
#   owfdesign design case.yaml --out results
# Units are in the key names. A point is [x, y] in metres, and a polygon is a list of points.
# `owfdesign schema` prints a JSON Schema, with which editors complete and check the keys.
format: 1
name: my-farm
objective: irr                  # or npv, lcoe, aep

site:
  boundary:                     # one or more polygons, or a file: boundary.geojson
    - [[0, 0], [7000, 0], [8000, 4500], [3500, 6000], [0, 4000]]
  exclusions:                   # no turbines here
    - [[1500, 1000], [2300, 1000], [2300, 1800], [1500, 1800]]
  # obstacles: wrecks.geojson   # no turbines or cables here
  # crs: EPSG:32631             # the CRS of all coordinates, for maps and for files in degrees
  water_depth_m: 30             # or a grid: bathymetry.nc

turbine:                        # or a windIO file: turbine.yaml
  name: generic 10 MW
  rated_power_mw: 10
  diameter_m: 190
  hub_height_m: 120
  rated_rpm: 9
  wind_speed_m_s: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 18, 20, 22, 25]
  power_mw: [0, 0.5, 0.98, 1.69, 2.68, 4.0, 5.7, 7.81, 10, 10, 10, 10, 10, 10, 10, 10, 10]
  ct: [0, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.77, 0.66, 0.45, 0.34, 0.26, 0.17, 0.12, 0.09, 0.07, 0.05]

wind:                           # equal Weibull sectors, clockwise from north; or a windIO file
  sector_frequency: [0.05, 0.05, 0.05, 0.06, 0.06, 0.06, 0.08, 0.13, 0.16, 0.13, 0.1, 0.07]
  weibull_a_m_s: [9.0, 8.8, 9.0, 9.6, 9.8, 9.6, 10.6, 12.0, 12.2, 11.4, 10.8, 10.0]
  weibull_k: [2.2, 2.2, 2.3, 2.3, 2.3, 2.2, 2.2, 2.3, 2.4, 2.3, 2.2, 2.2]
  turbulence_intensity: 0.07

wake:
  model: iea37_gaussian         # or a class of py_wake.literature, such as Jensen_1983
  # options: {k: 0.05}          # that class's keyword arguments

layout:
  count: 24
  min_spacing_diameters: 3
  # positions: turbines.csv     # with count, the start; without, fixed

substations:
  placement: centroid           # or fixed, choose, cluster, optimize
  clearance_m: 200              # to the nearest turbine
  # positions: [[4000, 2500]]   # for fixed and choose

cables:
  voltage_kv: 66
  types:                        # or a built-in catalogue: 33kv, 66kv
    - {name: small, max_turbines: 3, cost_eur_per_m: 270}
    - {name: medium, max_turbines: 5, cost_eur_per_m: 360}
    - {name: large, max_turbines: 8, cost_eur_per_m: 560}
  installation_eur_per_m: 300   # added to each price
  max_feeders: 6                # cables into the substation
  # max_branches: 1             # plain strings

economics:
  energy_price_eur_per_mwh: 60
  lifetime_years: 25
  distance_to_shore_km: 30
  discount_rate: 0.05           # for NPV and LCOE

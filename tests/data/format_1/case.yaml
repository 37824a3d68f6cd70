# Stored with the first release. Later releases must read this folder as it is, so never change it.
format: 1
name: stored
objective: irr
site:
  crs: EPSG:32631
  boundary: [[[500000, 5720000], [504000, 5720000], [504000, 5724000], [500000, 5724000]]]
  exclusions: [[[500200, 5720200], [500600, 5720200], [500600, 5720600]]]
  obstacles: [[[502800, 5720500], [503000, 5720500], [503000, 5723500], [502800, 5723500]]]
  water_depth_m: {x_m: [499000, 506000], y_m: [5719000, 5725000], depth_m: [[20, 24], [22, 30]]}
turbine:
  name: made-up 10 MW
  rated_power_mw: 10
  diameter_m: 190
  hub_height_m: 120
  rated_rpm: 9
  wind_speed_m_s: [3, 7, 11, 25]
  power_mw: [0, 2.7, 10, 10]
  ct: [0.8, 0.78, 0.66, 0.05]
wind:
  sector_frequency: [0.2, 0.15, 0.25, 0.4]
  weibull_a_m_s: [9, 9.5, 10.5, 11.5]
  weibull_k: [2.2, 2.3, 2.2, 2.4]
  turbulence_intensity: 0.07
wake: {model: Jensen_1983, options: {k: 0.05}, directions: 36}
layout: {count: 6, min_spacing_diameters: 3, names: [A1, A2, A3, B1, B2, B3]}
substations:
  placement: choose
  count: 1
  positions: [[505000, 5722000], [505000, 5730000]]
  cost_eur: [100000, 0]
  clearance_m: 200
cables:
  types: 66kv
  installation_eur_per_m: 200
  max_feeders: 2
  max_branches: 2
  max_voltage_pu: 1.05
  cut_limits: [{turbines: [0, 1], max_cables: 3}]
  losses: {years: 25}
economics:
  energy_price_eur_per_mwh: 60
  lifetime_years: 25
  distance_to_shore_km: 20
  coefficients: {opex_eur: 1000000}

# What heat flux enters a wall? Two days of synthetic readings from thermometers inside it.
# Lengths are in metres, times in seconds, temperatures in °C and the flux in W/m².
version: 1
name: wall
clock: {start: 2024-03-20 00:00, unit: s}
stages:
  assemble:
    mesh: {cells: [56], size: [0.28]}
    # From the outside: 20 cm of brick, then 8 cm of mineral wool.
    capacity: "x < 0.2 ? 1.5e6 : 8e4"          # J/(m³ K)
    diffusivity: "x < 0.2 ? 0.8 : 0.04"        # W/(m K)
    initial: "x < 0.2 ? 8 + 5.7*x : 9.14 + 114*(x - 0.2)"
    boundary:
      left: {flux: unknown}                    # sun, sky and wind together
      right: {transfer: 7.7, ambient: {file: logger.csv, columns: {value: room}}}
    sensors: {at: [0.02, 0.06, 0.2], names: [2 cm, 6 cm, 20 cm]}
  solve:
    needs: assemble
    t_end: 172800
    nt: 1152
    scheme: sdirk2
  eig:
    needs: solve
    unknown: rates
    prior: {std: 80, duration: 43200}
    noise_std: 0.05
    offset_std: 0.1                            # each thermometer's unknown bias
    threshold: 0.001
  variance:
    needs: eig
  estimate:
    needs: eig
    data: {file: logger.csv, columns: {2 cm: T1, 6 cm: T2, 20 cm: T3}}
  report:
    needs: [variance, estimate]
    title: The heat flux into a brick wall, from synthetic readings

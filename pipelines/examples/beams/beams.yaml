# Which of three vents leaks methane? A twin experiment with laser beams around a yard, under a wind that turns.
# A plan view of a layer of air 4 m deep, in metres and seconds. Rates are in g/min, and readings in ppm.
version: 1
name: beams
clock: {start: 2025-06-02 06:00, unit: h}   # each period is a steady state, so this unit only dates them
stages:
  assemble:
    mesh: {cells: [64, 64], size: [80, 80], origin: [-40, -40]}
    periods: {file: weather.csv, hold: 0.25}   # a row holds for 15 minutes at most
    # The mixing grows with the wind, so all speeds have the plume of 1 m/s, diluted by the gain below.
    # Rounding the direction to 10° lets many periods share one factorisation.
    wind:
      - -sin(10*round(direction/10)*pi/180)    # direction is where the wind comes from, clockwise from north
      - -cos(10*round(direction/10)*pi/180)
    dispersivity: [1.5, 1.5]
    boundary: {all: open}
    emitters: {at: [[-10, 7.5], [2.5, -10], [12.5, 10]], size: 2.5, names: [tank, flare, pump]}
    sensors:
      at:
        - {from: [-25, 25], to: [25, 25]}
        - {from: [25, 25], to: [25, -5]}
        - {from: [25, -5], to: [10, -25]}
        - {from: [10, -25], to: [-25, -25]}
        - [-25, 0]
      names: [north, east, southeast, south, mast]
      gain: 1500/60/4/speed                    # ppm for each g/m³, seconds in a minute, the depth, the dilution
  solve:
    needs: assemble
    nu: 0.01
  simulate:                                    # the truth: the tank leaks, and the pump a little
    needs: solve
    rates: {tank: 6, pump: 1}
    noise_std: 0.02
  eig:
    needs: solve
    unknown: rates
    prior: {std: 10}
    noise_std: 0.02
    offset_std: 2                              # each instrument's background is unknown
  estimate:
    needs: [eig, simulate]                     # with real readings: needs: eig, and data: readings.csv
  report:
    needs: estimate
    title: Three vents under a turning wind, from simulated readings

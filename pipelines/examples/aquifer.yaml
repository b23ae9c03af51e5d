# Which of two tanks leaked into a layered aquifer, and when? A twin experiment with monitoring wells.
# A vertical section in metres and days; concentrations are in g/m³, and rates in g/day for each metre across it.
version: 1
name: aquifer
stages:
  assemble:
    mesh: {cells: [100, 32], size: [100, 16], origin: [0, -16]}   # y is the height above the water table
    # Sand down to 6 m, gravel down to 10 m, and silt below.
    capacity: "y > -6 ? 0.30 : (y > -10 ? 0.25 : 0.45)"           # porosity times retardation
    wind: ["0.06 + 0.03*tanh(-6 - y) - 0.043*(1 + tanh(-10 - y))", 0]   # Darcy flux: 0.03, 0.09 and 0.004 m/day
    dispersivity: [3, 0.3]
    decay: 1e-4
    boundary:
      left: open                 # clean water flows in
      right: open
    emitters: {at: [[15, -1], [35, -1]], size: 2, names: [west, east]}
    sensors:                     # each well reads the mean over its screen
      at:
        - {from: [25, -4], to: [25, -1]}
        - {from: [46, -4], to: [46, -1]}
        - {from: [46, -9], to: [46, -7]}
        - {from: [75, -9], to: [75, -7]}
      names: [MW1, MW2s, MW2d, MW3]
  solve:
    needs: assemble
    nu: 1e-4                     # molecular diffusion, m²/day
    t_end: 1440
    nt: 480
    scheme: sdirk2
  simulate:                      # the truth: only the west tank leaks, for about a year
    needs: solve
    rates: {west: "4*exp(-((t - 500)/200)^2)"}
    times: {every: 30}
    noise_std: 0.5
  eig:
    needs: solve
    unknown: rates
    prior: {std: 2, duration: 700}
    noise_std: 0.5
    threshold: 0.001
  variance:
    needs: eig
  estimate:
    needs: [eig, simulate]       # with real readings: needs: eig, and data: wells.csv
  report:
    needs: [variance, estimate]
    title: Two tanks above a layered aquifer, from simulated readings

# From the wells' readings to the chance that the intake passes its limit. The readings are simulated.
version: 1
name: forecast
calibrate:
  flux: {from: 0.2, to: 1}
  spread: {from: 5, to: 40}
stages:
  # The truth, on cells and steps half as long. With real readings these three stages go.
  fine:
    uses: assemble
    mesh: {cells: [120, 60], size: [600, 300]}
    capacity: 0.25
    wind: [0.5, 0]
    dispersivity: [12, 4]
    boundary: {left: open, right: open}
    emitters: {at: [[80, 100], [100, 150], [70, 200]], size: 20, names: [south, middle, north]}
    sensors: {file: wells.csv}
  fine_solve: {uses: solve, needs: fine, nu: 1e-4, t_end: 300, nt: 300, scheme: sdirk2}
  simulate:
    needs: fine_solve
    rates: {middle: "40*exp(-((t - 50)/25)^2)"}
    times: {every: 6, to: 150}
    noise_std: 0.02

  # The model that is fitted to them.
  assemble:
    mesh: {cells: [60, 30], size: [600, 300]}
    capacity: 0.25
    wind: [$flux, 0]
    dispersivity: [$spread, 4]
    boundary: {left: open, right: open}
    emitters: {at: [[80, 100], [100, 150], [70, 200]], size: 20, names: [south, middle, north]}
    sensors: {file: wells.csv}
  solve: {needs: assemble, nu: 1e-4, t_end: 300, nt: 150, scheme: sdirk2}
  eig:
    needs: solve
    unknown: rates
    prior: {std: 20, duration: 30}
    noise_std: 0.02
  estimate:
    needs: [eig, simulate]       # with real readings: needs: eig, and data: readings.csv
    bounds: [0, null]            # no tank takes anything back
  predict:
    needs: estimate
    targets:
      intake: {at: [520, 160], times: {every: 6}, limit: 0.15}
      released: {released: middle, to: 120}
    state: {times: [210, 250, 290], limit: 0.15}
  report: {needs: predict, title: "A leak upstream of an intake, from simulated readings"}

# Where should five more wells go, to tell what three tanks release and what will reach the intake?
version: 1
name: plan
stages:
  assemble:
    mesh: {cells: [60, 30], size: [600, 300]}
    capacity: 0.25               # porosity
    wind: [0.4, 0]               # Darcy flux, m/day: a first guess
    dispersivity: [15, 4]
    boundary: {left: open, right: open}
    emitters: {at: [[80, 100], [100, 150], [70, 200]], size: 20, names: [south, middle, north]}
    sensors: {at: [[300, 150]], names: [old]}
  solve: {needs: assemble, nu: 1e-4, t_end: 300, nt: 150, scheme: sdirk2}
  eig:
    needs: solve
    unknown: rates
    prior: {std: 20, duration: 30}
    noise_std: 0.02
    times: {every: 6, to: 150}
  design:
    needs: eig
    candidates: {file: candidates.csv}
    choose: 5
    spacing: 40
    criterion: targets
    targets:
      intake: {at: [520, 160], times: {from: 180, to: 300, every: 30}}
  report: {needs: design, title: Five more wells}

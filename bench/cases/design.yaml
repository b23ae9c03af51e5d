# Where should 20 more sensors go, beside 12, to find a leak that varies in space and time?
version: 1
name: design
sweep: # one value each, for --set
  grid: [[25, 20]]
  aim: [information]
stages:
  assemble:
    mesh: {cells: [96, 48], size: [200, 100]}
    sensors: {grid: [4, 3]}
    wind: [2, 0.3]
    dirichlet: [left]
  solve:
    needs: assemble
    nu: 4
    nt: 300
    t_end: 600
  eig:
    needs: solve
    unknown: source
    times: {every: 10}
    noise_std: 0.05
    prior: {gamma: 60, delta: 0.5, robin: 3.9, duration: 60}
  design:
    needs: eig
    candidates: {grid: $grid}
    choose: 20
    criterion: $aim
    targets: {total: {released: all}}

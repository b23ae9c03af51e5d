# Convection and diffusion, swept over time steps, viscosity and the weight of the data
version: 1
name: sweep
sweep:
  nt: [90, 180, 360]
  nu: [0.1, 0.01]
  beta: [1e3, 1e4]
stages:
  assemble:                      # runs once for the whole sweep
    mesh: {cells: [64, 64]}
    wind: [0, 1]
    dirichlet: [left, right, bottom]
    sensors: {grid: [3, 3], size: 0.0625}
  solve:                         # once for each nu and nt
    needs: assemble
    nu: $nu
    nt: $nt
    scheme: sdirk2
  eig:                           # one eigensolve serves both values of beta
    needs: solve
    prior: {std: 1, length: 0.4}
    beta_noise: $beta
    threshold: 0.01
  variance:
    needs: eig
  report:
    needs: variance
    title: What nine sensors tell of an initial concentration

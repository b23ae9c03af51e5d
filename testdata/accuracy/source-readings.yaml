# The MAP point of a source.
version: 1
name: source-readings
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [6, 6]}, dirichlet: none, wind: [0.4, 0.3], sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}}
  solve: {needs: assemble, method: $method, nu: 0.02, nt: 20}
  eig: {needs: solve, unknown: source, prior: {gamma: 0.1, delta: 2, duration: 0.5}, noise_std: 0.05, times: {file: inputs/gaps.csv}, count: 5}
  variance: {needs: eig, steps: all}
  estimate: {needs: eig, data: inputs/gaps.csv, prior_mean: 0.25}

# Readings with gaps; the MAP point must not depend on the threshold.
version: 1
name: readings
sweep:
  method: [auto, lowrank, stepping, amen]
  threshold: [30, 0.01]
stages:
  assemble: {mesh: {cells: [10, 9]}, dirichlet: none, wind: [0.4, 0.3], sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}}
  solve: {needs: assemble, method: $method, nu: 0.02, nt: 20}
  eig: {needs: solve, prior: {gamma: 0.1, delta: 2, robin: 0.3}, noise_std: 0.05, times: {file: inputs/gaps.csv}, threshold: $threshold}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/gaps.csv, prior_mean: 0.25}

# The Poisson problem.
version: 1
name: steady
sweep:
  method: [auto, lowrank, stepping, amen]
  beta: [1e5, 1e8]
stages:
  assemble: {mesh: {cells: [16, 16]}, sensors: {grid: [3, 3], size: 0.0625}}
  solve: {needs: assemble, method: $method}
  eig: {needs: solve, unknown: steady, prior: {variance: 10}, beta: $beta, threshold: 0.1}
  variance: {needs: eig}

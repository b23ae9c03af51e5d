# Thresholds up to 1e10 below the largest eigenvalue.
version: 1
name: strong-data
sweep:
  method: [auto, lowrank, stepping, amen]
  beta: [1e4, 1e8]
  threshold: [1, 1e-2]
stages:
  assemble: {mesh: {cells: [12, 12]}, sensors: {grid: [3, 3], size: 0.0625}}
  solve: {needs: assemble, method: $method, nt: 30}
  eig: {needs: solve, prior: {variance: 10}, beta: $beta, threshold: $threshold}
  variance: {needs: eig}

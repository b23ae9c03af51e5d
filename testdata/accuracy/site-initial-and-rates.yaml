# The initial state and a rate together, on triangles.
version: 1
name: site-initial-and-rates
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi, sequential]
stages:
  assemble:
    mesh: {file: inputs/triangles.msh}
    dirichlet: none
    wind: {file: inputs/triangles-wind.csv}
    capacity: "1 + x"
    emitters: {at: [[0.2, 0.2]]}
    sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}
  solve: {needs: assemble, method: $method, nu: 0.02, nt: 25, scheme: sdirk2}
  eig: {needs: solve, algorithm: $algorithm, unknown: [initial, rates], prior: {initial: {std: 1, length: 0.5}, rates: {std: 0.3, duration: 0.4}}, offset_std: 0.1, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/logger.csv, prior_mean: {initial: 0.3}}

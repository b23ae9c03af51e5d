# A source that is constant in time, with a capacity and SUPG.
version: 1
name: site-constant-source
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi]
stages:
  assemble:
    mesh: {cells: [8, 7]}
    dirichlet: [left]
    wind: [1, -0.3]
    capacity: "0.4 + y"
    sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}
  solve: {needs: assemble, method: $method, nu: 0.01, nt: 40}
  eig: {needs: solve, algorithm: $algorithm, unknown: source, prior: {std: 2, length: 0.5, duration: constant}, noise_std: 0.05}
  variance: {needs: eig, steps: [1, 7, 12]}
  estimate: {needs: eig, data: inputs/gaps.csv, prior_mean: 0.5, steps: [1, 7, 12]}

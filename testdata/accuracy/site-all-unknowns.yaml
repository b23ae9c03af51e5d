# The initial state, a source and a boundary value together.
version: 1
name: site-all-unknowns
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi]
stages:
  assemble:
    mesh: {cells: [9]}
    wind: [0.4]
    boundary: {left: {value: unknown}, right: {flux: "-0.1*t"}}
    sensors: {at: [0.05, 0.33, 0.6, 0.97]}
  solve: {needs: assemble, method: $method, nu: 0.1, nt: 12, scheme: sdirk2}
  eig: {needs: solve, algorithm: $algorithm, unknown: [initial, source, rates], prior: {initial: {variance: 0.5}, source: {gamma: 0.2, delta: 1, duration: 0.3}, rates: {std: 1}}, noise_std: 0.05}
  variance: {needs: eig, steps: [1, 7, 12]}
  estimate: {needs: eig, data: inputs/logger.csv, prior_mean: {source: "x*t", rates: 0.5}, steps: [1, 7, 12]}

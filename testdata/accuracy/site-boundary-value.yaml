# An unknown boundary value with a series at the other end, and a sensor in the first cell.
version: 1
name: site-boundary-value
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi, sequential]
  scheme: [euler, sdirk2]
stages:
  assemble:
    mesh: {cells: [12]}
    wind: [-0.3]
    initial: "1 - 0.5*x"
    boundary: {left: {value: unknown}, right: {value: {file: inputs/level.csv}}}
    sensors: {at: [0.05, 0.33, 0.6, 0.97]}
  solve: {needs: assemble, method: $method, nu: 0.2, nt: 60, scheme: $scheme}
  eig: {needs: solve, algorithm: $algorithm, unknown: rates, prior: {std: 1, duration: 0.3}, offset_std: 0.05, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/logger.csv, prior_mean: 0.8}

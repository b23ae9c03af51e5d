# Boxes that emit at constant rates, and boxes that read their means.
version: 1
name: site-constant-rates
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi]
stages:
  assemble:
    mesh: {cells: [9, 9]}
    dirichlet: [left]
    wind: [0.5, 0.1]
    emitters: {grid: [3, 2], size: 0.15}
    sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]], size: 0.17}
  solve: {needs: assemble, method: $method, nu: 0.05, nt: 40, scheme: sdirk2}
  eig: {needs: solve, algorithm: $algorithm, unknown: rates, prior: {std: 0.5, duration: constant}, noise_relative: 0.1, count: 4, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/logger.csv, prior_mean: 0.1}

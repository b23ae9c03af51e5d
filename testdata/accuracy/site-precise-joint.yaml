# Readings so precise that faint directions of the initial state still blur the rates.
version: 1
name: site-precise-joint
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi, sequential]
stages:
  assemble:
    mesh: {cells: [16]}
    dirichlet: none
    emitters: {at: [0.1, 0.4, 0.55, 0.9]}
    sensors: {at: [0.05, 0.33, 0.6, 0.97]}
  solve: {needs: assemble, method: $method, nu: 0.02, nt: 9}
  eig: {needs: solve, algorithm: $algorithm, unknown: [initial, rates], prior: {initial: {std: 300, length: 1}, rates: {std: 300}}, noise_std: 0.002}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/gaps.csv}

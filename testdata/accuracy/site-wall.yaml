# A layered wall on a graded grid, with an unknown flux and an unknown ambient.
version: 1
name: site-wall
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi, sequential]
stages:
  assemble:
    mesh: {axes: [[0, 0.02, 0.06, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8, 0.9, 0.96, 1]]}
    capacity: "2 + tanh(40*(x - 0.3))"
    diffusivity: "1.1 - tanh(40*(x - 0.3))"
    initial: 0.5
    boundary: {left: {flux: unknown}, right: {transfer: 3, ambient: unknown}}
    sensors: {at: [0.05, 0.33, 0.6, 0.97]}
  solve: {needs: assemble, method: $method, nu: 0.5, nt: 50, scheme: sdirk2}
  eig: {needs: solve, algorithm: $algorithm, unknown: rates, prior: {std: {left: 2, right: 0.5}, duration: 0.2}, noise_duration: 0.1, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/gaps.csv, prior_mean: {right: "0.5 + t"}}

# Readings so precise that a source keeps a millionth of its variance near the sensors.
version: 1
name: source-precise
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi]
stages:
  assemble: {mesh: {cells: [12], size: [10]}, dirichlet: none, sensors: {at: [0.9, 2.1, 2.4, 4.2, 5, 7.3, 7.6, 8.1, 9.5]}}
  solve: {needs: assemble, method: $method, nu: 0.001, nt: 12, t_end: 3}
  eig: {needs: solve, algorithm: $algorithm, unknown: source, prior: {std: 20, length: 3}, noise_std: 0.001}
  variance: {needs: eig, steps: all}

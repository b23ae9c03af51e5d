# Wells in an aquifer with dispersion, retardation and decay; one rate is known.
version: 1
name: site-aquifer
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi, sequential]
stages:
  assemble:
    mesh: {cells: [10, 8], size: [1.4, 1.1], origin: [-0.3, -0.1]}
    wind: ["0.8 + 0.3*y", "0.1*sin(3*x)"]
    capacity: 1.4
    decay: "0.3 + 0.2*y"
    dispersivity: [0.05, 0.005]
    boundary: {left: {value: "0.2*y*t"}}
    emitters: {at: [[0, 0.3], [0.1, 0.7], [0.4, 0.5]], names: [south, north, middle]}
    sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}
  solve: {needs: assemble, method: $method, nu: 0.003, nt: 30}
  eig: {needs: solve, algorithm: $algorithm, unknown: rates, prior: {std: {south: 0.3, north: 0.2, middle: 0}}, background_std: 1, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/logger.csv, prior_mean: {middle: 0.02}}

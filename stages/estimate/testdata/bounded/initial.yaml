# An initial state under a strong signal, with a mean.
version: 1
name: initial
stages:
  assemble:
    mesh: {cells: [12, 6], size: [2, 1]}
    dirichlet: [left]
    wind: [1, 0.1]
    sensors: {grid: [4, 2]}
  solve: {needs: assemble, nu: 0.1, nt: 12, scheme: sdirk2}
  eig: {needs: solve, algorithm: auto, prior: {std: 2, length: 0.6}, noise_std: 0.001}
  estimate: {needs: eig, data: readings.csv, bounds: [0, null], prior_mean: "0.2*y"}

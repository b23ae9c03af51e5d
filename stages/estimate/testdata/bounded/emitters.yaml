# 120 constant rates.
version: 1
name: emitters
stages:
  assemble:
    mesh: {cells: [12, 6], size: [2, 1]}
    dirichlet: [left]
    wind: [1, 0.1]
    sensors: {grid: [4, 2]}
    emitters: {grid: [15, 8]}
  solve: {needs: assemble, nu: 0.1, nt: 12, scheme: sdirk2}
  eig: {needs: solve, algorithm: auto, unknown: rates, prior: {std: 0.1, duration: constant}, noise_std: 0.01, background_std: 0.05}
  estimate: {needs: eig, data: readings.csv, bounds: [0, null]}

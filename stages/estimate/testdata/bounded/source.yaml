# A source of 1,008 values.
version: 1
name: source
stages:
  assemble:
    mesh: {cells: [12, 6], size: [2, 1]}
    dirichlet: [left]
    wind: [1, 0.1]
    sensors: {grid: [4, 2]}
  solve: {needs: assemble, nu: 0.1, nt: 12, scheme: sdirk2}
  eig: {needs: solve, algorithm: auto, unknown: source, prior: {std: 2, length: 0.6, duration: 0.3}, noise_std: 0.01}
  estimate: {needs: eig, data: readings.csv, bounds: [0, null], steps: all}

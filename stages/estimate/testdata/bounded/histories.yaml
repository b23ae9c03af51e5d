# Six histories beside an initial state.
version: 1
name: histories
stages:
  assemble:
    mesh: {cells: [12, 6], size: [2, 1]}
    dirichlet: [left]
    wind: [1, 0.1]
    sensors: {grid: [4, 2]}
    emitters: {grid: [3, 2]}
  solve: {needs: assemble, nu: 0.1, nt: 12, scheme: sdirk2}
  eig: {needs: solve, algorithm: auto, unknown: [initial, rates], prior: {initial: {std: 0.3, length: 0.8}, rates: {std: 0.3, duration: 0.4}}, noise_std: 0.01, noise_duration: 0.1}
  estimate: {needs: eig, data: readings.csv, bounds: [0, null]}

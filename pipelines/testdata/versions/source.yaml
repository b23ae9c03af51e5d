stages:
  assemble: {mesh: {cells: [6]}, sensors: {at: [0.3, 0.6], names: [a, b]}}
  solve: {needs: assemble, nu: 0.2, nt: 4, method: lowrank, tolerance: 1e-12}
  eig: {needs: solve, unknown: source, prior: {std: 1, length: 0.5, duration: 1}, noise_std: 0.05, times: {file: readings.csv}, count: 5}
  variance: {needs: eig, steps: [1, 3]}
  estimate: {needs: eig, data: readings.csv, steps: [2], prior_mean: 0.1}

# Sweep variables of every form: whole and real numbers, lists, maps and words.
version: 1
name: sweep
sweep:
  nt: [4, 6]
  nu: [0.5]
  wind: [[1, -0.5]]
  prior: [{variance: 10}, {std: 1, length: 0.5}]
  scheme: [supg, none]
stages:
  assemble: {mesh: {cells: [8, 6], size: [1.5, 1]}, wind: $wind, sensors: {at: [[0.4, 0.3], [1.1, 0.6]]}}
  solve: {needs: assemble, nu: $nu, nt: $nt, t_end: 0.3, stabilization: $scheme}
  eig: {needs: solve, prior: $prior, noise_std: 0.01, times: {file: readings.csv}, threshold: 1e-3}
  variance: {needs: eig}
  estimate: {needs: eig, data: readings.csv, samples: 2}
  source: {uses: eig, needs: solve, unknown: source, prior: $prior, noise_std: 0.01, times: {file: readings.csv}, count: 3}
  source_variance: {uses: variance, needs: source}
  source_estimate: {uses: estimate, needs: source, data: readings.csv, samples: 1}

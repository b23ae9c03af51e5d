# Nearly dependent terms, under precise readings.
version: 1
name: dependent-terms-readings
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [147], size: [1]}, dirichlet: [right, left], wind: [-1.12], sensors: {at: [[0.2358], [0.4392], [0.3991], [0.4232], [0.5147]]}}
  solve: {needs: assemble, method: $method, nu: 0.103, stabilization: none, nt: 993, t_end: 1}
  eig: {needs: solve, unknown: initial, prior: {variance: 3.89}, noise_std: 0.00164, times: {file: inputs/dependent-terms-readings.csv}, threshold: 5.15}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/dependent-terms-readings.csv, prior_mean: 0}

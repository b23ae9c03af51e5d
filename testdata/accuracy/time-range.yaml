# Regions seen during a part of the horizon.
version: 1
name: time-range
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [10, 9]}, wind: [0.5, 0.2], sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nu: 0.03, nt: 200, t_end: 2}
  eig: {needs: solve, prior: {variance: 10}, beta_noise: 1e5, times: {from: 0.5, to: 1.5, every: 0.1}, threshold: 0.1}
  variance: {needs: eig}

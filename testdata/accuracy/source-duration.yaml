# A source that is correlated in space and in time.
version: 1
name: source-duration
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [7, 6]}, dirichlet: [left], wind: [0.6, 0], sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nu: 0.04, nt: 18}
  eig: {needs: solve, unknown: source, prior: {std: 1.5, length: 0.4, duration: 0.3}, beta_noise: 1e4, count: 8}
  variance: {needs: eig, steps: [1, 9, 18]}

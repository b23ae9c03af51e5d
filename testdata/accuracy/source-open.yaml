# A source with no Dirichlet side, over a long horizon.
version: 1
name: source-open
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [5, 6]}, wind: [0.3, 0.1], dirichlet: none, sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nu: 0.01, nt: 40, t_end: 30}
  eig: {needs: solve, unknown: source, prior: {variance: 10}, beta_noise: 10, count: 6}
  variance: {needs: eig, steps: [1, 20, 40]}

# Wind enters through a side with no Dirichlet condition.
version: 1
name: open-inflow
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [8, 8]}, wind: [1, 0.4], dirichlet: none, sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nu: 1e-3, nt: 60, t_end: 4}
  eig: {needs: solve, prior: {variance: 10}, beta_noise: 1e3, count: 8}
  variance: {needs: eig}

# A sharp front in 1-D, whose trajectory has a high rank.
version: 1
name: front
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [120]}, wind: [1], dirichlet: [left], sensors: {at: [[0.9]], size: 0.05}}
  solve: {needs: assemble, method: $method, nu: 1e-3, nt: 2000, t_end: 1.5}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e3, count: 12}
  variance: {needs: eig}

# A Matérn prior by its deviation and length, in 3-D.
version: 1
name: matern-length
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [5, 5, 4]}, dirichlet: [bottom], sensors: {grid: [2, 1, 2], size: 0.3}}
  solve: {needs: assemble, method: $method, nu: 0.1, nt: 8}
  eig: {needs: solve, prior: {std: 2, length: 0.6}, beta_noise: 1e4, count: 7}
  variance: {needs: eig}

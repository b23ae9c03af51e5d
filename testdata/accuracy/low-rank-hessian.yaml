# Eight readings, but twenty eigenpairs asked for.
version: 1
name: low-rank-hessian
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [9, 9]}, sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}}
  solve: {needs: assemble, method: $method, nu: 0.05, nt: 10}
  eig: {needs: solve, prior: {variance: 10}, noise_std: 0.01, times: [0.3, 1], count: 20}
  variance: {needs: eig}

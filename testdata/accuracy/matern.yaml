# A Matérn prior by its coefficients.
version: 1
name: matern
sweep:
  method: [auto, lowrank, stepping, amen]
  dirichlet: [none, all]
stages:
  assemble: {mesh: {cells: [12, 9], size: [1.2, 1]}, dirichlet: $dirichlet, wind: [0.3, 0.6], sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}}
  solve: {needs: assemble, method: $method, nu: 0.02, nt: 30}
  eig: {needs: solve, prior: {gamma: 0.2, delta: 3, robin: 0.5}, noise_std: 0.02, threshold: 0.05}
  variance: {needs: eig}

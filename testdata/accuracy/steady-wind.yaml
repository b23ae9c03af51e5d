# Steady convection with points and a Matérn prior.
version: 1
name: steady-wind
sweep:
  method: [auto, lowrank, stepping, amen]
  stabilization: [supg, streamline, none]
stages:
  assemble: {mesh: {cells: [12, 10]}, wind: [1, 0.5], dirichlet: [left, bottom], sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}}
  solve: {needs: assemble, method: $method, nu: 5e-3, stabilization: $stabilization}
  eig: {needs: solve, unknown: steady, prior: {gamma: 0.1, delta: 2}, noise_std: 0.01, count: 4}
  variance: {needs: eig}

# Convection along the mesh, where neighbouring eigenvalues lie close.
version: 1
name: convection
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [16, 16]}, wind: [0, 1], dirichlet: [left, right, bottom], sensors: {grid: [3, 3], size: 0.0625}}
  solve: {needs: assemble, method: $method, nu: 1e-3, nt: 120}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, threshold: 10}
  variance: {needs: eig}

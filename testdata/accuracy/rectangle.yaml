# Stretched cells, and sensors that cut cells, overlap and reach outside.
version: 1
name: rectangle
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [15, 7], size: [3, 0.8]}, dirichlet: [left, top], sensors: {at: [[0.5, 0.3], [0.63, 0.41], [2.95, 0.05]], size: 0.37}}
  solve: {needs: assemble, method: $method, nu: 0.3, nt: 25, t_end: 2}
  eig: {needs: solve, prior: {variance: 2}, beta: 1e5, threshold: 0.1}
  variance: {needs: eig}

# 3-D with wind and point sensors.
version: 1
name: brick
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [6, 5, 4], size: [1.5, 1, 0.5]}, wind: [1, 0.3, -0.2], dirichlet: [left, back], sensors: {grid: [2, 2, 1]}}
  solve: {needs: assemble, method: $method, nu: 0.02, nt: 30}
  eig: {needs: solve, prior: {variance: 10}, noise_std: 0.5, count: 9}
  variance: {needs: eig}

# Unstabilised wind through open sides makes the discrete state grow.
version: 1
name: growing
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [2, 4, 5], size: [1, 1, 1]}, dirichlet: none, wind: [-1.13, 1, 1.02], sensors: {at: [[0.3054, 0.0718, 0.1885]], size: 0.0475}}
  solve: {needs: assemble, method: $method, nu: 0.00102, stabilization: none, nt: 158, t_end: 1}
  eig: {needs: solve, unknown: initial, prior: {variance: 0.589}, beta: 386000, times: [0.5307150114, 0.920838356624, 0.936708860759], count: 17}
  variance: {needs: eig}

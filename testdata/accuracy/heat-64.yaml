# The paper's heat problem; the answer is by Lanczos.
version: 1
name: heat-64
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [64, 64]}, sensors: {grid: [3, 3], size: 0.0625}}
  solve: {needs: assemble, method: $method, nt: 30}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, count: 13}
  variance: {needs: eig}

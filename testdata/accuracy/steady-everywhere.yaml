# The Poisson problem seen everywhere; the answer is in closed form.
version: 1
name: steady-everywhere
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [48, 48]}, sensors: all}
  solve: {needs: assemble, method: $method}
  eig: {needs: solve, unknown: steady, prior: {variance: 10}, beta: 1e6, count: 20}

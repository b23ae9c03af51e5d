# The state has decayed long before the second step.
version: 1
name: long-horizon
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [9, 9]}, sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nt: 50, t_end: 500}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e8, count: 6}
  variance: {needs: eig}

# Times between steps, one of them before the first step.
version: 1
name: between-steps
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [9, 9]}, sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nu: 0.05, nt: 20}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e5, times: [0.02, 0.13, 0.14, 0.5, 0.777], count: 8}
  variance: {needs: eig}

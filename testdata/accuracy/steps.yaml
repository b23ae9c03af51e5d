# From one step to 10,000, in 1-D.
version: 1
name: steps
sweep:
  method: [auto, lowrank, stepping, amen]
  nt: [1, 2, 3, 100, 10000]
stages:
  assemble: {mesh: {cells: [40]}, sensors: {at: [[0.27], [0.66]], size: 0.11}}
  solve: {needs: assemble, method: $method, nu: 0.1, nt: $nt}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e5, count: 5}
  variance: {needs: eig}

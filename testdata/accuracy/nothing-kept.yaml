# No eigenvalue reaches the threshold.
version: 1
name: nothing-kept
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [8, 8]}, sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nt: 10}
  eig: {needs: solve, prior: {variance: 10}, beta: 1, threshold: 0.1}
  variance: {needs: eig}

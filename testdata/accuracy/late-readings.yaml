# Readings only after the state has decayed by many orders.
version: 1
name: late-readings
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [10, 10]}, sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nt: 100}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e8, times: [0.9, 1], count: 3}
  variance: {needs: eig}

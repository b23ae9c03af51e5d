# A source of one and of two steps, in 3-D.
version: 1
name: source-few-steps
sweep:
  method: [auto, lowrank, stepping, amen]
  nt: [1, 2]
stages:
  assemble: {mesh: {cells: [4, 4, 3]}, sensors: {grid: [2, 1, 1], size: 0.3}}
  solve: {needs: assemble, method: $method, nt: $nt}
  eig: {needs: solve, unknown: source, prior: {variance: 10}, beta: 1e6, count: 5}
  variance: {needs: eig}

# A symmetric layout; a count of 2 ends inside a double eigenvalue.
version: 1
name: repeated
sweep:
  method: [auto, lowrank, stepping, amen]
  count: [2, 11]
  block: [1, 4]
stages:
  assemble: {mesh: {cells: [12, 12]}, sensors: {grid: [3, 3], size: 0.0625}}
  solve: {needs: assemble, method: $method, nt: 12}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, count: $count, block: $block}
  variance: {needs: eig}

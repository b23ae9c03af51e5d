# A source under a symmetric layout.
version: 1
name: source
sweep:
  method: [auto, lowrank, stepping, amen]
  block: [1, 4]
stages:
  assemble: {mesh: {cells: [8, 8]}, sensors: {grid: [3, 3], size: 0.0625}}
  solve: {needs: assemble, method: $method, nt: 20}
  eig: {needs: solve, unknown: source, prior: {variance: 10}, beta: 1e6, count: 10, block: $block}
  variance: {needs: eig, steps: [1, 2, 10, 19, 20]}

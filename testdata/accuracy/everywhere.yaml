# Full observation; the answer is in closed form.
version: 1
name: everywhere
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [40, 24], size: [1, 0.7]}, sensors: all}
  solve: {needs: assemble, method: $method, nt: 500}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, count: 25}

# Triple eigenvalues in 3-D.
version: 1
name: cube
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [6, 6, 6]}, sensors: {grid: [2, 2, 2], size: 0.125}}
  solve: {needs: assemble, method: $method, nt: 10}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e6, count: 12}
  variance: {needs: eig}

# Eigenvectors of rank one; the answer is in closed form.
version: 1
name: source-everywhere
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [14, 10], size: [1, 0.8]}, sensors: all}
  solve: {needs: assemble, method: $method, nu: 0.1, nt: 60}
  eig: {needs: solve, unknown: source, prior: {variance: 10}, beta: 1e4, count: 10}

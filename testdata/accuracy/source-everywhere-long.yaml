# Eigenvectors of rank one over 10,000 steps; the answer is in closed form.
version: 1
name: source-everywhere-long
sweep:
  method: [auto, lowrank]
stages:
  assemble: {mesh: {cells: [24, 24]}, sensors: all}
  solve: {needs: assemble, method: $method, nt: 10000}
  eig: {needs: solve, unknown: source, prior: {variance: 10}, beta: 1e6, count: 12}

# Many eigenpairs of a source.
version: 1
name: source-strong-data
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [12]}, dirichlet: [left], sensors: {at: [[0.6]], size: 0.2}}
  solve: {needs: assemble, method: $method, nu: 0.2, nt: 24}
  eig: {needs: solve, unknown: source, prior: {variance: 10}, beta: 1e8, threshold: 1}
  variance: {needs: eig, steps: all}

# More eigenpairs asked for than there are unknowns.
version: 1
name: few-dofs
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [3, 3]}, sensors: all}
  solve: {needs: assemble, method: $method, nt: 5}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, count: 10}
  variance: {needs: eig}

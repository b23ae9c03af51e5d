# One point for each type of cell.
version: 1
name: shapes
sweep:
  mesh:
    - {cells: [9], size: [2]}
    - {cells: [5, 4], size: [2, 1.5]}
    - {cells: [4, 3, 3], size: [2, 1, 0.5]}
    - {file: ../../internal/input/gmsh/testdata/yard-41.msh}
    - {file: ../../internal/input/gmsh/testdata/hall-41.msh}
stages:
  assemble: {mesh: $mesh, dirichlet: none}
  solve: {needs: assemble, nu: 0.1, nt: 4}
  eig: {needs: solve, prior: {variance: 1}, beta: 100, count: 4}
  variance: {needs: eig}

# The initial temperature of an insulated cube, seen by eight sensors
version: 1
name: cube
stages:
  assemble:
    mesh: {cells: [16, 16, 16]}
    dirichlet: none
    sensors: {grid: [2, 2, 2], size: 0.125}
  solve:
    needs: assemble
    nu: 0.02
    nt: 30
    scheme: sdirk2
  eig:
    needs: solve
    prior: {std: 1, length: 1}
    beta_noise: 1e4
  variance:
    needs: eig
  report:
    needs: variance
    title: The initial temperature of a cube

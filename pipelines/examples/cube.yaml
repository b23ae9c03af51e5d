# The initial temperature of a cube, seen by eight sensors
version: 1
name: cube
stages:
  assemble:
    mesh: {cells: [20, 20, 20]}
    sensors: {grid: [2, 2, 2], size: 0.125}
  solve:
    needs: assemble
    nt: 30
  eig:
    needs: solve
    prior: {variance: 10}
    beta: 1e5
  variance:
    needs: eig
  report:
    needs: variance
    title: The initial temperature of a cube

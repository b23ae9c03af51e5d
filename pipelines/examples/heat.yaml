# The initial temperature of a square plate, seen by nine sensors
version: 1
name: heat
stages:
  assemble:
    mesh: {cells: [64, 64]}
    sensors: {grid: [3, 3], size: 0.0625}
  solve:
    needs: assemble
    nt: 30
  eig:
    needs: solve
    prior: {variance: 10}
    beta: 1e4
    threshold: 0.1
  variance:
    needs: eig
  report:
    needs: variance
    title: The initial temperature of a plate

# The initial temperature of a square plate, seen by nine sensors
version: 1
name: heat
stages:
  assemble:
    mesh: {cells: [64, 64]}
    sensors: {grid: [3, 3], size: 0.0625}
  solve:
    needs: assemble
    nu: 0.02
    nt: 100
    scheme: sdirk2
  eig:
    needs: solve
    prior: {std: 1, length: 0.4}
    beta_noise: 1e4
    threshold: 0.01
  variance:
    needs: eig
  report:
    needs: variance
    title: The initial temperature of a plate

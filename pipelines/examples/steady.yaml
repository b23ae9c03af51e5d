# The right-hand side of Poisson's equation, with more and more sensors
version: 1
name: steady
sweep:
  grid: [[2, 2], [3, 3], [5, 5]]
stages:
  assemble:
    mesh: {cells: [64, 64]}
    sensors: {grid: $grid, size: 0.0625}
  solve:
    needs: assemble
  eig:
    needs: solve
    unknown: steady
    prior: {std: 1, length: 0.4}
    beta_noise: 1e8
  variance:
    needs: eig
  report:
    needs: variance
    title: A steady source

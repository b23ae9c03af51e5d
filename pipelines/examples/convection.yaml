# A release in a windy channel, with point sensors and a smooth prior, at three viscosities
version: 1
name: convection
sweep:
  nu: [0.1, 0.01, 0.001]
stages:
  assemble:
    mesh: {cells: [96, 48], size: [2, 1]}
    wind: [1, 0.2]
    dirichlet: [left, bottom]
    sensors:
      at: [[0.8, 0.3], [0.8, 0.7], [1.3, 0.5], [1.8, 0.3], [1.8, 0.8]]
  solve:
    needs: assemble
    nu: $nu
    nt: 100
    scheme: sdirk2
  eig:
    needs: solve
    prior: {std: 1, length: 0.3}
    noise_std: 0.05
    times: {from: 0.1, to: 1, every: 0.1}
  variance:
    needs: eig
  report:
    needs: variance
    title: A release in a channel

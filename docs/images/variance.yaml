# The README's picture: how well five sensors in a channel tell where a gas was released
version: 1
name: picture
stages:
  assemble:
    mesh: {cells: [200, 80], size: [2.5, 1]}
    wind: [1, 0.15]
    dirichlet: none
    sensors:
      at: [[1.0, 0.3], [1.1, 0.8], [1.6, 0.55], [2.2, 0.25], [2.3, 0.8]]
  solve: {needs: assemble, nu: 0.005, nt: 200, t_end: 0.8}
  eig:
    needs: solve
    prior: {std: 1, length: 0.3}
    noise_std: 0.05
    times: {from: 0.04, to: 0.8, every: 0.04}
    threshold: 0.01
  variance: {needs: eig}
  report: {needs: variance}

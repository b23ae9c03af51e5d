# A plate that mixes at once, under regions so precise that the MAP point is lost in the normal equations.
version: 1
name: thin-plate
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble:
    mesh: {cells: [5, 5, 4], size: [0.06, 0.02, 0.001]}
    dirichlet: none
    sensors: {at: [[0.05, 0.007, 0.0002], [0.03, 0.002, 0.0007], [0.008, 0.004, 0.0008], [0.011, 0.015, 0.0004]], size: 0.00001}
  solve: {needs: assemble, method: $method, nu: 0.2, nt: 40, t_end: 1}
  eig: {needs: solve, prior: {variance: 2}, beta_noise: 5e27, times: {file: inputs/plate.csv}, threshold: 1}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/plate.csv}

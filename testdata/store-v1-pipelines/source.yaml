# A run in ../store-v1. The readings are synthetic.
version: 1
name: source
stages:
  assemble:
    mesh: {cells: [6, 5]}
    sensors: {at: [[0.3, 0.4], [0.7, 0.6]]}
  solve: {needs: assemble, nt: 40, method: lowrank}
  eig:
    needs: solve
    unknown: source
    prior: {variance: 10}
    noise_std: 0.05
    times: {file: readings.csv}
    count: 4
  variance: {needs: eig, steps: [10, 40]}
  estimate: {needs: eig, data: readings.csv, steps: [10, 40]}

# A run in ../store-v1. The readings are synthetic. To write the store:
#   go test ./cmd/runner -run TestStoreOfVersion1Opens -write-store
version: 1
name: initial
sweep:
  noise: [0.05, 0.1]
stages:
  assemble:
    mesh: {cells: [6, 5]}
    wind: [1, 0.5]
    sensors: {at: [[0.3, 0.4], [0.7, 0.6]]}
  solve: {needs: assemble, nu: 0.1, nt: 8}
  eig:
    needs: solve
    prior: {std: 1, length: 0.5}
    noise_std: $noise
    times: {file: readings.csv}
  variance: {needs: eig}
  estimate: {needs: eig, data: readings.csv, samples: 2}

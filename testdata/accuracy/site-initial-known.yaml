# An initial state on tetrahedra beside known data, read at time 0 and repeatedly.
version: 1
name: site-initial-known
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi]
  scheme: [euler, sdirk2]
stages:
  assemble:
    mesh: {file: inputs/tetrahedra.msh}
    dirichlet: none
    wind: {file: inputs/tetrahedra-wind.csv}
    dispersivity: [0.1, 0.02]
    decay: 0.5
    initial: "0.5 + z"
    source: {file: inputs/level.csv}
    sensors: {at: [[0.2, 0.3, 0.1], [0.7, 0.6, 0.45], [0.5, 0.9, 0.3], [0.85, 0.2, 0.25]]}
  solve: {needs: assemble, method: $method, nu: 0.01, nt: 45, scheme: $scheme}
  eig: {needs: solve, algorithm: $algorithm, prior: {std: 1, length: 0.7}, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/logger.csv, prior_mean: "-0.2*x"}

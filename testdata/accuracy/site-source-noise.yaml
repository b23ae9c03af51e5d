# A source under every kind of noise, with a known source that moves.
version: 1
name: site-source-noise
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi]
stages:
  assemble:
    mesh: {cells: [5, 5]}
    source: "exp(-20*(x - t)^2)"
    boundary: {bottom: {value: "0.3 + x*t"}, right: {transfer: 1}}
    sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}
  solve: {needs: assemble, method: $method, nu: 0.1, nt: 14, scheme: sdirk2}
  eig: {needs: solve, algorithm: $algorithm, unknown: source, prior: {std: 2, length: 0.5}, noise_relative: 0.05, noise_duration: 0.2, offset_std: 0.1, background_std: 0.5, noise_std: 0.05}
  variance: {needs: eig, steps: [1, 7, 12]}
  estimate: {needs: eig, data: inputs/gaps.csv, steps: [1, 7, 12]}

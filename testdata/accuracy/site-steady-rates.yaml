# Steady rates of two emitters and a boundary value, with every bias.
version: 1
name: site-steady-rates
sweep:
  method: [auto]
  algorithm: [readings, arnoldi]
stages:
  assemble:
    mesh: {cells: [8, 8]}
    wind: [1, 0.2]
    source: "x*y"
    boundary: {left: {value: unknown}, top: {transfer: 2, ambient: "1 + x"}}
    emitters: {at: [[0.1, 0.3], [0.3, 0.6]]}
    sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}
  solve: {needs: assemble, method: $method, nu: 0.05}
  eig: {needs: solve, algorithm: $algorithm, unknown: rates, prior: {std: 1}, offset_std: 0.02, background_std: 0.3, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/steady.csv}

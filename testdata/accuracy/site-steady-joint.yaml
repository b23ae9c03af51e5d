# A steady source beside a rate, in 3-D with a diffusivity for each axis.
version: 1
name: site-steady-joint
sweep:
  method: [auto]
  algorithm: [readings, arnoldi]
stages:
  assemble:
    mesh: {cells: [4, 4, 3], size: [1, 1, 0.5]}
    diffusivity: [1, "1 + z", 0.1]
    decay: 2
    boundary: {front: {flux: unknown}}
    sensors: {at: [[0.2, 0.3, 0.1], [0.7, 0.6, 0.45], [0.5, 0.9, 0.3], [0.85, 0.2, 0.25]]}
  solve: {needs: assemble, method: $method, nu: 0.1}
  eig: {needs: solve, algorithm: $algorithm, unknown: [steady, rates], prior: {steady: {std: 1, length: 0.6}, rates: {std: 0.2}}, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/steady.csv, prior_mean: {steady: "x - y"}}

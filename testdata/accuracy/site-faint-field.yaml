# A smooth initial state beside rates. Most of its eigenvalues are lost in rounding, and must not reach its variance.
version: 1
name: site-faint-field
sweep:
  algorithm: [readings, arnoldi, sequential]
stages:
  assemble:
    mesh: {cells: [40], size: [1.2], origin: [0.7]}
    capacity: "1.65 + 1.35*sin(3.6*x)"
    diffusivity: "1.6 + 1.4*sin(x)"
    wind: ["sin(1.1*x)"]
    boundary: {right: {flux: unknown}}
    emitters: {at: [1.26, 1.29]}
    sensors: {at: [0.78, 1.61, 1.79, 1.16]}
  solve: {needs: assemble, nu: 0.016, stabilization: streamline, nt: 17, t_end: 1.7}
  eig: {needs: solve, algorithm: $algorithm, unknown: [initial, rates], prior: {initial: {gamma: 0.5, delta: 0.7}, rates: {std: 7, duration: 3.5}}, noise_std: 0.008, times: {from: 0, to: 1.7, every: 0.1}}
  variance: {needs: eig}

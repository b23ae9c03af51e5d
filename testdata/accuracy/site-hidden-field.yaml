# An initial state that unknown rates all but hide, so that its variance falls by less than a millionth.
version: 1
name: site-hidden-field
sweep:
  algorithm: [readings, arnoldi, sequential]
stages:
  assemble:
    mesh: {cells: [2, 10], size: [2.905, 0.005074]}
    dirichlet: [right]
    wind: [0.0055, 2.2e-5]
    emitters: {at: [[0.094, 0.00495], [1.22, 0.0022]]}
    sensors: {at: [[2.15, 0.0029], [0.5, 0.0044], [1.47, 0.0046], [1.39, 0.00012], [2.79, 0.0012]]}
  solve: {needs: assemble, nu: 0.0022, nt: 10, t_end: 0.6}
  eig: {needs: solve, algorithm: $algorithm, unknown: [initial, rates], prior: {initial: {variance: 1}, rates: {std: 78}}, noise_std: 6.9}
  variance: {needs: eig}

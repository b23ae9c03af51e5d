# With wind, the terms of a long trajectory are nearly dependent.
version: 1
name: dependent-terms
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [229], size: [1]}, dirichlet: all, wind: [1.82], sensors: {at: [[0.8401], [0.6541], [0.2068], [0.9583], [0.6133]]}}
  solve: {needs: assemble, method: $method, nu: 0.0712, stabilization: supg, nt: 257, t_end: 1}
  eig: {needs: solve, unknown: initial, prior: {variance: 0.329}, noise_std: 0.146, count: 47, block: 1}
  variance: {needs: eig}

# Nearly dependent terms, with no Dirichlet side and no stabilisation.
version: 1
name: dependent-terms-open
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [127], size: [1]}, dirichlet: none, wind: [-1.16], sensors: {at: [[0.0378], [0.6673]]}}
  solve: {needs: assemble, method: $method, nu: 0.0549, stabilization: none, nt: 510, t_end: 1}
  eig: {needs: solve, unknown: initial, prior: {variance: 10.8}, noise_std: 0.0716, threshold: 0.395, block: 1}
  variance: {needs: eig}

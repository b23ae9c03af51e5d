# A 3-D mesh file with wind.
version: 1
name: tetrahedra
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {file: inputs/tetrahedra.msh}, dirichlet: none, wind: {file: inputs/tetrahedra-wind.csv}, sensors: {at: [[0.2, 0.3, 0.1], [0.7, 0.6, 0.45], [0.5, 0.9, 0.3]]}}
  solve: {needs: assemble, method: $method, nu: 0.01, nt: 15}
  eig: {needs: solve, prior: {gamma: 0.3, delta: 2, robin: 0.4}, noise_std: 0.05, threshold: 0.1}
  variance: {needs: eig}

# A mesh with a hole, in a swirling wind.
version: 1
name: triangles
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {file: inputs/triangles.msh}, dirichlet: none, wind: {file: inputs/triangles-wind.csv}, sensors: {at: [[0.21, 0.33], [0.74, 0.28], [0.5, 0.5], [0.37, 0.81]]}}
  solve: {needs: assemble, method: $method, nu: 5e-3, nt: 25}
  eig: {needs: solve, prior: {std: 1, length: 0.5}, noise_std: 0.05, times: {file: inputs/gaps.csv}, threshold: 0.1}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/gaps.csv, prior_mean: 0.25}

# Transport with decay on a graded line, assembled elsewhere; E is unsymmetric.
version: 1
name: source-matrices
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {matrices: {mass: inputs/mass.mtx, stiffness: inputs/stiffness.mtx, observation: inputs/observation.mtx}}
  solve: {needs: assemble, method: $method, nt: 20}
  eig: {needs: solve, unknown: source, prior: {file: inputs/prior.mtx, mass: inputs/prior-mass.mtx}, noise_std: 0.05, times: {file: inputs/gaps.csv}, threshold: 0.1}
  variance: {needs: eig, steps: [1, 3, 10, 16, 20]}
  estimate: {needs: eig, data: inputs/gaps.csv, prior_mean: 0.25}

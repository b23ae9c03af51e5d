# Transport with decay on a graded line, assembled elsewhere; E is unsymmetric.
version: 1
name: matrices
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {matrices: {mass: inputs/mass.mtx, stiffness: inputs/stiffness.mtx, observation: inputs/observation.mtx}}
  solve: {needs: assemble, method: $method, nt: 20}
  eig: {needs: solve, prior: {file: inputs/prior.mtx, mass: inputs/prior-mass.mtx}, noise_std: 0.05, times: {file: inputs/gaps.csv}, threshold: 0.1}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/gaps.csv, prior_mean: 0.25}

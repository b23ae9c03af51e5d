# Small enough for a closed form: see rodCovariance in tables.test.mjs.
version: 1
name: rod
stages:
  assemble: {mesh: {cells: [12]}, sensors: all}
  solve: {needs: assemble, nu: 0.05, nt: 5}
  eig: {needs: solve, prior: {variance: 2}, beta_noise: 1000, count: 11}
  variance: {needs: eig}

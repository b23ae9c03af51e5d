# A run in ../store-v1, with enough steps for two factors.
version: 1
name: long
stages:
  assemble:
    mesh: {cells: [60]}
    sensors: {at: [[0.3]], size: 0.1}
  solve: {needs: assemble, nt: 2000}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, count: 3}
  variance: {needs: eig}

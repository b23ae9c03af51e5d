# A source of 10,000 steps; the answer is by Lanczos.
version: 1
name: source-long
sweep:
  method: [auto, lowrank, stepping, amen]
stages:
  assemble: {mesh: {cells: [16]}, wind: [0.5], sensors: {at: [[0.7]], size: 0.15}}
  solve: {needs: assemble, method: $method, nu: 0.05, nt: 10000}
  eig: {needs: solve, unknown: source, prior: {variance: 10}, beta: 1e5, count: 4}
  variance: {needs: eig, steps: [1, 100, 5000, 9990, 10000]}

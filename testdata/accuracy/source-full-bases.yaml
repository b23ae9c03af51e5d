# The shared bases of a source fill the whole space in one round.
version: 1
name: source-full-bases
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [4, 4], size: [1, 1]}, dirichlet: none, sensors: {grid: [3, 3]}}
  solve: {needs: assemble, method: $method, nu: 0.00972, stabilization: supg, nt: 13, t_end: 1}
  eig: {needs: solve, unknown: source, prior: {gamma: 0.01, delta: 0.4, robin: 0, duration: 0.143}, noise_std: 0.00178, threshold: 0.0474}
  variance: {needs: eig, steps: all}

# A flat spectrum, whose eigenvectors need every step.
version: 1
name: source-flat
sweep:
  method: [auto, lowrank, stepping]
stages:
  assemble: {mesh: {cells: [21], size: [1.82]}, dirichlet: [right, left], sensors: all}
  solve: {needs: assemble, method: $method, nu: 0.0512, stabilization: streamline, nt: 11, t_end: 1}
  eig: {needs: solve, unknown: source, prior: {variance: 5.33}, beta: 758000, count: 55}
  variance: {needs: eig, steps: all}

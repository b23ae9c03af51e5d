# No Dirichlet side, so S is singular; horizons from short to very long.
version: 1
name: insulated
sweep:
  method: [auto, lowrank, stepping, amen]
  t_end: [1e-3, 1, 1e3]
stages:
  assemble: {mesh: {cells: [9, 8]}, dirichlet: none, sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nt: 200, t_end: $t_end}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e6, count: 8}
  variance: {needs: eig}

# A slanted wind with each stabilisation.
version: 1
name: slanted-wind
sweep:
  method: [auto, lowrank, stepping, amen]
  stabilization: [supg, streamline, none]
stages:
  assemble: {mesh: {cells: [11, 9]}, wind: [0.8, -0.5], dirichlet: [left, top], sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nu: 4e-3, nt: 40, stabilization: $stabilization}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, count: 10}
  variance: {needs: eig}

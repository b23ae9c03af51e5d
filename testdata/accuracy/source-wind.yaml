# A source with a slanted wind and overlapping sensors.
version: 1
name: source-wind
sweep:
  method: [auto, lowrank, stepping, amen]
  stabilization: [supg, streamline, none]
stages:
  assemble: {mesh: {cells: [7, 6]}, wind: [0.8, -0.5], dirichlet: [left, top], sensors: {at: [[0.3, 0.35], [0.42, 0.41], [0.8, 0.7]], size: 0.23}}
  solve: {needs: assemble, method: $method, nu: 5e-3, nt: 16, stabilization: $stabilization}
  eig: {needs: solve, unknown: source, prior: {variance: 10}, beta: 1e4, count: 8}
  variance: {needs: eig, steps: [1, 8, 16]}

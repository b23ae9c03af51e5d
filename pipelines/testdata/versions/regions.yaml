# The paper's problem, without any symmetry, so that no eigenvalue is repeated.
stages:
  assemble: {mesh: {cells: [5, 4], size: [1, 0.7]}, wind: [0.3, 1], sensors: {at: [[0.3, 0.2], [0.7, 0.45]], size: 0.25}}
  solve: {needs: assemble, nu: 0.1, nt: 4, method: stepping}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e3, count: 3}
  variance: {needs: eig}
  report: {needs: variance}

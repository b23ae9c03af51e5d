# Figure 3: low-rank against full-rank eigenvalues.
version: 1
name: paper-full-rank
sweep:
  nt: [30, 60]
  method: [amen, stepping]
stages:
  assemble:
    mesh: {cells: [32, 32]}
    sensors: {grid: [3, 3], size: 0.0625}
  solve:
    needs: assemble
    nt: $nt
    method: $method
  eig:
    needs: solve
    prior: {variance: 10}
    beta: 1e4
    count: 40
    block: 1
  variance:
    needs: eig
  report:
    needs: variance
    title: "Figure 3: low-rank against full-rank eigenvalues"

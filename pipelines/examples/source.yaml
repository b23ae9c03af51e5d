# A heat source that varies in space and time, kept in low-rank form
version: 1
name: source
stages:
  assemble:
    mesh: {cells: [48, 48]}
    sensors: {grid: [3, 3], size: 0.0625}
  solve:
    needs: assemble
    nt: 200
  eig:
    needs: solve
    unknown: source
    prior: {variance: 10}
    beta: 1e6
    count: 30
  variance:
    needs: eig
  report:
    needs: variance
    title: A source in space and time

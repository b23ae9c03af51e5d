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
    prior: {std: 1, length: 0.4, duration: 0.5}
    beta_noise: 1e6
    threshold: 0.02
  variance:
    needs: eig
  report:
    needs: variance
    title: A source in space and time

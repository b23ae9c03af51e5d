# The site of leak.yaml on a finer mesh, with 30 points: 1,800 readings.
version: 1
name: town
sweep: # one value each, for --set
  nx: [320]
  ny: [160]
stages:
  assemble:
    mesh: {cells: [$nx, $ny], size: [200, 100]}
    sensors: {grid: [6, 5]}
    wind: [2, 0.3]
    dirichlet: [left]
  solve:
    needs: assemble
    nu: 4
    t_end: 600
    nt: 300
  eig:
    needs: solve
    unknown: source
    prior: {gamma: 60, delta: 0.5, robin: 3.9, duration: 60}
    noise_std: 0.05
    times: {from: 10, to: 600, every: 10}
    threshold: 0.1
  variance:
    needs: eig

# A source at every node and step, seen by 12 points in a wind: 720 readings.
version: 1
name: leak
sweep: # one value each, for --set
  nx: [96]
  ny: [48]
stages:
  assemble:
    mesh: {cells: [$nx, $ny], size: [200, 100]}
    sensors: {grid: [4, 3]}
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

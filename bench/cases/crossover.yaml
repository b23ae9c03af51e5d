# A small site whose sizes decide which algorithm is the quickest.
version: 1
name: crossover
sweep: # one value each, for --set
  unknown: [initial]
  choice: [auto]
  n: [32]
  sensors: [3]
  nt: [100]
  count: [20]
stages:
  assemble:
    mesh: {cells: [$n, $n], size: [100, 100]}
    sensors: {grid: [$sensors, $sensors]}
    wind: [1, 0.3]
    dirichlet: [left]
  solve:
    needs: assemble
    nu: 4
    t_end: 200
    nt: $nt
  eig:
    needs: solve
    unknown: $unknown
    prior: {std: 1, length: 20}
    noise_std: 0.05
    count: $count
    algorithm: $choice
  variance:
    needs: eig

# The histories of 5 emitters on the site of leak.yaml, with 10 points that are read at every step.
version: 1
name: record
sweep: # one value each, for --set
  nt: [20000]
  t_end: [40000]
  choice: [auto]
stages:
  assemble:
    mesh: {cells: [96, 48], size: [200, 100]}
    sensors: {grid: [5, 2]}
    emitters: {at: [[20, 30], [25, 60], [55, 45], [80, 25], [110, 62]]}
    wind: [2, 0.3]
    dirichlet: [left]
  solve:
    needs: assemble
    nu: 4
    t_end: $t_end
    nt: $nt
  eig:
    needs: solve
    unknown: rates
    prior: {std: 10, duration: 60}
    noise_std: 0.05
    algorithm: $choice
  variance:
    needs: eig

# Heat in 3-D.
version: 1
name: cube
sweep: # one value each, for --set
  n: [32]
  nt: [30]
  method: [auto]
  count: [50]
stages:
  assemble:
    mesh: {cells: [$n, $n, $n]}
    sensors: {grid: [2, 2, 2], size: 0.125}
  solve:
    needs: assemble
    nu: 1
    nt: $nt
    method: $method
  eig:
    needs: solve
    unknown: initial
    prior: {variance: 10}
    beta: 1e4
    count: $count
  variance:
    needs: eig

# Heat with many steps.
version: 1
name: long
sweep: # one value each, for --set
  n: [128]
  nt: [1000]
  method: [auto]
  count: [50]
stages:
  assemble:
    mesh: {cells: [$n, $n]}
    sensors: {grid: [3, 3], size: 0.0625}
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

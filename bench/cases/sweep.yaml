# Heat with a threshold, for sweeps over nt and beta.
version: 1
name: sweep
sweep:
  n: [128]
  nt: [30]
  beta: [1e8]
stages:
  assemble:
    mesh: {cells: [$n, $n]}
    sensors: {grid: [3, 3], size: 0.0625}
  solve:
    needs: assemble
    nt: $nt
  eig:
    needs: solve
    prior: {variance: 10}
    beta: $beta
    threshold: 0.1
  variance:
    needs: eig

# Transport with little diffusion, out through the top.
version: 1
name: convection
sweep: # one value each, for --set
  n: [128]
  nt: [300]
  method: [auto]
  count: [50]
stages:
  assemble:
    mesh: {cells: [$n, $n]}
    sensors: {grid: [3, 3], size: 0.0625}
    wind: [0, 1]
    dirichlet: [left, right, bottom]
  solve:
    needs: assemble
    nu: 1e-3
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

# Figures 10 and 11: convection variance against the threshold and nu.
version: 1
name: paper-convection-variance
sweep:
  nu: [1e-2, 1e-3]
  threshold: [10, 1]
stages:
  assemble:
    mesh: {cells: [32, 32]}
    sensors: {grid: [3, 3], size: 0.0625}
    wind: [0, 1]
    dirichlet: [left, right, bottom]
  solve:
    needs: assemble
    nu: $nu
    nt: 90
    stabilization: streamline # the form of SUPG in IFISS, which the paper uses
  eig:
    needs: solve
    prior: {variance: 10}
    beta: 1e4
    threshold: $threshold
  variance:
    needs: eig
  report:
    needs: variance
    title: "Figures 10 and 11: convection variance against the threshold and nu"

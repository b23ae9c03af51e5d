# Figure 8: convection spectra and ranks against nu.
version: 1
name: paper-convection-nu
sweep:
  nu: [1e-1, 1e-2, 1e-3]
stages:
  assemble:
    mesh: {cells: [32, 32]}
    sensors: {grid: [3, 3], size: 0.0625}
    wind: [0, 1]
    dirichlet: [left, right, bottom]
  solve:
    needs: assemble
    nu: $nu
    nt: 30
    stabilization: streamline # the form of SUPG in IFISS, which the paper uses
    method: amen
  eig:
    needs: solve
    prior: {variance: 10}
    beta: 1e4
    count: 50
    block: 1
  variance:
    needs: eig
  report:
    needs: variance
    title: "Figure 8: convection spectra and ranks against nu"

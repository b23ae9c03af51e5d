# Figure 9: convection spectra and ranks against nt.
version: 1
name: paper-convection-steps
sweep:
  nt: [30, 60, 90]
stages:
  assemble:
    mesh: {cells: [32, 32]}
    sensors: {grid: [3, 3], size: 0.0625}
    wind: [0, 1]
    dirichlet: [left, right, bottom]
  solve:
    needs: assemble
    nu: 1e-2
    nt: $nt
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
    title: "Figure 9: convection spectra and ranks against nt"

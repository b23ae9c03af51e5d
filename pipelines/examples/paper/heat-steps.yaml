# Figures 1 and 2: heat spectra and ranks against nt.
version: 1
name: paper-heat-steps
sweep:
  nt: [30, 60, 90]
stages:
  assemble:
    mesh: {cells: [64, 64]}
    sensors: {grid: [3, 3], size: 0.0625}
  solve:
    needs: assemble
    nt: $nt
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
    title: "Figures 1 and 2: heat spectra and ranks against nt"

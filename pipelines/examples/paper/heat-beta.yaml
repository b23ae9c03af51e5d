# Figures 6 and 7: heat variance against beta.
version: 1
name: paper-heat-beta
sweep:
  beta: [1e6, 1e8]
  threshold: [1, 1e-1]
stages:
  assemble:
    mesh: {cells: [64, 64]}
    sensors: {grid: [3, 3], size: 0.0625}
  solve:
    needs: assemble
    nt: 30
  eig:
    needs: solve
    prior: {variance: 10}
    beta: $beta
    threshold: $threshold
  variance:
    needs: eig
  report:
    needs: variance
    title: "Figures 6 and 7: heat variance against beta"

# Figure 5: heat variance against the threshold.
version: 1
name: paper-heat-variance
sweep:
  threshold: [1, 1e-1, 1e-2, 1e-3]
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
    beta: 1e4
    threshold: $threshold
  variance:
    needs: eig
  report:
    needs: variance
    title: "Figure 5: heat variance against the threshold"

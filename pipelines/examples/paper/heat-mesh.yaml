# Figure 4: heat spectra and ranks against the mesh.
version: 1
name: paper-heat-mesh
sweep:
  n: [64, 128, 256, 512]
stages:
  assemble:
    mesh: {cells: [$n, $n]}
    sensors: {grid: [3, 3], size: 0.0625}
  solve:
    needs: assemble
    nt: 30
    method: lowrank
  eig:
    needs: solve
    prior: {variance: 10}
    beta: 1e4
    count: 60
  variance:
    needs: eig
  report:
    needs: variance
    title: "Figure 4: heat spectra and ranks against the mesh"

# hall_eigenvalues.csv and hall_variance.csv come from an independent dense solver in SciPy.
version: 1
name: hall
stages:
  assemble:
    mesh: {file: ../../../internal/input/gmsh/testdata/hall-41-binary.msh}
    dirichlet: none
    wind: {file: hall_wind.csv}
    sensors: {at: [[0.6, 0.4, 0.5], [2.2, 1.1, 0.3], [2.7, 1.7, 0.9], [1.25, 1.6, 0.2], [3, 0.3, 0.6]]}
  solve: {needs: assemble, nu: 0.05, nt: 20, t_end: 2}
  eig:
    needs: solve
    prior: {gamma: 0.5, delta: 2, robin: 0.7}
    noise_std: 0.01
    times: {from: 0.2, to: 2, every: 0.2}
    threshold: 0.01
  variance: {needs: eig}

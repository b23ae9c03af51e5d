# Coefficients by region and data by named boundary, from a Gmsh file.
version: 1
name: site-regions
sweep:
  method: [auto, lowrank, stepping]
  algorithm: [readings, arnoldi, sequential]
stages:
  assemble:
    mesh: {file: ../../internal/input/gmsh/testdata/hall-22.msh}
    diffusivity: {regions: {air: 2}}
    boundary: {door: {transfer: 0.7, ambient: unknown}}
    emitters: {at: [[0.8, 0.4, 0.3]], names: [stove]}
    sensors: {at: [[0.2, 0.3, 0.1], [0.7, 0.6, 0.45], [0.5, 0.9, 0.3], [0.85, 0.2, 0.25]]}
  solve: {needs: assemble, method: $method, nu: 0.1, nt: 30}
  eig: {needs: solve, algorithm: $algorithm, unknown: rates, prior: {std: {stove: 0.3, door: 1}, duration: 0.5}, noise_std: 0.05}
  variance: {needs: eig}
  estimate: {needs: eig, data: inputs/logger.csv}

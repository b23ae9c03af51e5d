# The channel of unstructured.yaml on a fine mesh, with 80 sensors and a Matérn prior.
version: 1
name: large
stages:
  assemble:
    mesh: {file: channel.msh}
    dirichlet: none
    wind: {file: channel-wind.csv}
    sensors: {file: channel-sensors.csv}
  solve:
    needs: assemble
    nu: 1e-2
    nt: 200
  eig:
    needs: solve
    prior: {std: 1, length: 0.2}
    noise_std: 0.01
    threshold: 0.1
  variance:
    needs: eig

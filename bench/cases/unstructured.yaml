# Flow past a cylinder, seen at 20 points. channel.py writes the synthetic input files.
version: 1
name: unstructured
sweep: # one value each, for --set
  nt: [300]
  method: [auto]
  count: [50]
stages:
  assemble:
    mesh: {file: channel.msh}
    dirichlet: none
    wind: {file: channel-wind.csv}
    sensors: {file: channel-sensors.csv}
  solve:
    needs: assemble
    nu: 1e-2
    nt: $nt
    method: $method
  eig:
    needs: solve
    prior: {variance: 10}
    noise_std: 0.05
    count: $count
  variance:
    needs: eig

# Fit the diffusivity and the noise to the readings, along with the rate of a leak.
# The readings are made up here, with nu = 0.05, a noise of 0.01 and a rate of 0.2.
version: 1
name: calibrate
calibrate:
  nu: {from: 1e-3, to: 1}
  noise: {from: 1e-4, to: 1}
stages:
  assemble:
    mesh: {cells: [80]}
    initial: "sin(pi*x)"
    emitters: {at: [0.3], names: [leak]}
    sensors: {at: [0.2, 0.5, 0.8]}
  truth: {uses: solve, needs: assemble, nu: 0.05, nt: 50, scheme: sdirk2}
  simulate: {needs: truth, rates: {leak: 0.2}, noise_std: 0.01}
  solve: {needs: assemble, nu: $nu, nt: 50, scheme: sdirk2}
  eig: {needs: solve, unknown: rates, prior: {std: 1, duration: constant}, noise_std: $noise}
  estimate: {needs: [eig, simulate]}
  report: {needs: estimate}

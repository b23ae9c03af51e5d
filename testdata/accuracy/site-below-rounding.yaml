# The first eigenvalue that is left out is lost in the rounding of the largest. The lower bound must still hold.
version: 1
name: site-below-rounding
sweep:
  algorithm: [readings, arnoldi]
stages:
  assemble:
    mesh: {cells: [9, 4], size: [0.003678, 4.622e-5]}
    wind: [-0.02809, -0.0004993]
    diffusivity: "exp(0.4318*sin(626.2*x))"
    decay: 5.689
    sensors:
      at: [[0.001505, 2.993e-5], [0.000541, 2.353e-5], [0.000869, 2.314e-5], [0.001151, 1.954e-5],
           [0.000447, 1.665e-5], [0.00019, 4.458e-5], [0.001458, 4.376e-5], [0.002638, 4.293e-5]]
  solve: {needs: assemble, method: stepping, nu: 5.586e-5, stabilization: streamline, nt: 25, t_end: 0.2635, scheme: sdirk2}
  eig: {needs: solve, algorithm: $algorithm, prior: {variance: 0.6376}, noise_std: 3.956e-9, offset_std: 4.158e-10, times: {file: inputs/below-rounding.csv}}
  variance: {needs: eig}

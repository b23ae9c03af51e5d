stages:
  assemble:
    mesh: {cells: [6]}
    wind: [0.4]
    decay: 0.1
    initial: "0.1*x"
    boundary: {left: {value: unknown}, right: {transfer: 1, ambient: 0.2}}
    emitters: {at: [0.45], names: [leak]}
    sensors: {at: [0.3, 0.6], names: [a, b]}
  solve: {needs: assemble, nu: 0.2, nt: 4, scheme: sdirk2, method: stepping}
  eig: {needs: solve, unknown: rates, prior: {std: 1, duration: 0.5}, noise_std: 0.05, offset_std: 0.02, threshold: 1e-3}
  simulate: {needs: solve, rates: {leak: 0.5, left: "t"}, noise_std: 0.01, state: {times: [0.5]}}
  variance: {needs: eig}
  estimate: {needs: eig, data: readings.csv}

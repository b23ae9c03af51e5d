stages:
  assemble:
    mesh: {cells: [5, 4]}
    periods: weather.csv
    wind: [speed*cos(angle), speed*sin(angle)]
    boundary: {all: {open: 0.1*speed}}
    emitters: {at: [[0.4, 0.5]]}
    sensors: {at: [[0.7, 0.6], {from: [0.1, 0.2], to: [0.9, 0.3]}], gain: 1/speed}
  solve: {needs: assemble, nu: 0.3}
  simulate: {needs: solve, rates: 2, noise_std: 0.1}
  eig: {needs: solve, unknown: rates, prior: {std: 3, duration: constant}, noise_std: 0.1}
  estimate: {needs: [eig, simulate]}
  predict: {needs: estimate, targets: {corner: {at: [0.9, 0.9]}}}
  design: {needs: eig, candidates: {grid: [2, 2]}}
  average_design: {needs: design}
  report: {needs: [predict, design]}

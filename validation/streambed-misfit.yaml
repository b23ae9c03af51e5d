# A model that is wrong on purpose: one uniform layer, for a river bed of gravel over clay. Even with the best diffusivity
# and flow it misses by more than the thermometers' stated noise, and the run must say so. docs/validation.md says where
# to get the logger's file. x is the depth in metres, times are in hours, and temperatures in °C.
version: 1
name: streambed-misfit
clock: {start: 2016-07-13 12:00, unit: h}
sweep:
  logger: [point035_T_measures.csv]              # columns: the date, and the four depths
calibrate:
  nu: {from: 1e-4, to: 0.1}
  w: {from: -0.05, to: 0.05}
stages:
  assemble:
    mesh: {origin: [0.1], size: [0.45], cells: [45]}
    boundary:
      left: {value: {file: $logger, columns: {time: 1, value: 2}}}
      right: {value: {file: $logger, columns: {time: 1, value: 5}}}
    initial: 14
    wind: [$w]
    sensors: {names: [25 cm, 40 cm], at: [0.25, 0.4]}
  solve:
    needs: assemble
    nu: $nu
    scheme: sdirk2
    t_end: 480
    nt: 1920
  eig:
    needs: solve
    prior: {std: 0.5, length: 0.2}
    noise_std: 0.03
    offset_std: 0.05
  estimate:
    needs: eig
    data: {file: $logger, columns: {time: 1, 25 cm: 3, 40 cm: 4}, crop: true}
  report:
    needs: estimate
    title: One layer for a river bed that has two

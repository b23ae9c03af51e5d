# Fits the thermal diffusivity of a river bed, the speed at which water carries heat through it, and the thermometers'
# noise. The outer two of four thermometers hold the ends, and the inner two are read. docs/validation.md says where to
# get the logger's file. x is the depth in metres, times are in hours, and temperatures in °C.
version: 1
name: streambed-calibrate
clock: {start: 2016-06-28 12:00, unit: h}
sweep:
  logger: [point034_T_measures.csv]              # columns: a count, the date, and the four depths
calibrate:
  nu: {from: 1e-4, to: 0.1}
  w: {from: -0.02, to: 0.02}                     # downward is positive
  noise: {from: 0.001, to: 1}
stages:
  assemble:
    mesh: {origin: [0.1], size: [0.3], cells: [30]}
    boundary:
      left: {value: {file: $logger, columns: {time: 2, value: 3}}}
      right: {value: {file: $logger, columns: {time: 2, value: 6}}}
    initial: "14.18 - 0.67*x"
    wind: [$w]
    sensors: {names: [20 cm, 30 cm], at: [0.2, 0.3]}
  solve:
    needs: assemble
    nu: $nu
    scheme: sdirk2
    t_end: 120
    nt: 480
  eig:
    needs: solve
    prior: {variance: 0.0025}                    # how far the initial state may be from that line
    noise_std: $noise
    offset_std: 0.05
  estimate:
    needs: eig
    data: {file: $logger, columns: {time: 2, 20 cm: 4, 30 cm: 5}, crop: true}
  report:
    needs: estimate
    title: The diffusivity of a river bed, and the flow through it

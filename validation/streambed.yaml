# A blind test on measured data: the thermometer 0.1 m deep in a river bed is left out, and its record is inferred
# from those at 0.2, 0.3 and 0.4 m. docs/validation.md says where to get the logger's file.
# x is the depth in metres, times are in hours, and temperatures in °C.
version: 1
name: streambed
clock: {start: 2016-06-28 12:00, unit: h}
sweep:
  logger: [point034_T_measures.csv]              # columns: a count, the date, and the four depths
stages:
  assemble:
    mesh: {origin: [0.1], size: [0.3], cells: [30]}
    boundary:
      left: {value: unknown}
      right: {value: {file: $logger, columns: {time: 2, value: 6}}}
    initial: "14.18 - 0.67*x"                    # close to the first readings
    wind: [-0.0007]                              # groundwater rises, and carries heat with it
    sensors: {names: [20 cm, 30 cm], at: [0.2, 0.3]}
  solve:
    needs: assemble
    nu: 0.003
    scheme: sdirk2
    t_end: 312                                   # 13 days, with a step for each reading
    nt: 1248
  eig:
    needs: solve
    unknown: rates
    prior: {std: 1, duration: 48}
    noise_std: 0.015
    offset_std: 0.05
  variance:
    needs: eig
  estimate:
    needs: eig
    prior_mean: 14
    data: {file: $logger, columns: {time: 2, 20 cm: 4, 30 cm: 5}, crop: true}
  report:
    needs: [variance, estimate]
    title: The temperature 10 cm below a river bed

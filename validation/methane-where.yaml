# Where was the methane released? This has the physics of methane.yaml, but 400 emitters over the ground, none of them
# negative. Neither the mesh nor the noise knows the true place.
version: 1
name: methane-where
clock: {start: 2015-01-01 00:00, unit: min}
sweep:
  data: [GA-inversion-data-1.csv]
  release: [5.8]                       # selects the rows of one setting of the meter, and does nothing else
calibrate:
  spread: {from: 1, to: 50}            # the horizontal diffusivity over the friction velocity, in m
  size: {from: 0.01, to: 10}           # the prior's std of each emitter, in g/min

formulas:
  usable: wind_speed >= 1.5 and abs(L) >= 10
  angle: 10*round(wind_dir/10)*pi/180
  zeta: z*round(20/L)/20
  roughness: 0.03
  wind: "(log(1 + z/${roughness}) + (${zeta} >= 0 ? 5*${zeta} : -1.2*log(0.5 + 0.5*sqrt(1 - 16*${zeta})))) / 0.4"
  vertical: "0.4*z * (${zeta} >= 0 ? 1/(1 + 5*${zeta}) : sqrt(1 - 16*${zeta}))"
  friction: "0.4*wind_speed / (log(1 + 2.3/${roughness}) + (L > 0 ? 5*2.3/L : -1.2*log(0.5 + 0.5*sqrt(1 - 16*2.3/L))))"
  ppm: 1e6/16.04 * 8.314*air_temp/air_pressure

stages:
  assemble:
    mesh:
      axes:
        - [-140, -105, -85, -73, -66, -59, -52, -45, -38, -31, -24, -17, -10, -3, 4, 11, 18, 25, 32, 40, 55, 75, 105]
        - [-110, -82, -65, -54, -46, -39, -32, -25, -18, -11, -4, 3, 10, 17, 24, 31, 38, 45, 52, 59, 67, 80, 100, 140]
        - [0, 0.3, 0.7, 1.2, 1.8, 2.6, 3.8, 5.5, 8, 13, 25]
    periods: {file: $data, where: $usable, hold: 5}
    wind: ["-${wind}*sin(${angle})", "-${wind}*cos(${angle})", 0]
    diffusivity: [$spread, $spread, $vertical]
    boundary: {left: open, right: open, bottom: open, top: open}    # the four sides; ground and lid let nothing through
    emitters: {grid: [20, 20, 1], within: {from: [-75, -55, 0.3], to: [40, 70, 0.3]}}
    sensors: {file: $data, columns: {name: inst_name}, gain: "${ppm}/60/${friction}"}
  solve:
    needs: assemble
  eig:
    needs: solve
    unknown: rates
    prior: {std: $size}
    background_std: 2
    offset_std: 0.2
  estimate:
    needs: eig
    bounds: [0, null]
    data:
      file: $data
      columns: {sensor: inst_name, value: Concentration}
      where: ${usable} and abs(release_rate - ${release}) < 0.05
      std: '9 * (inst_group == "Boreal" ? 0.86 : 0.29) / wind_speed'
  report:
    needs: estimate
    title: Where methane was released

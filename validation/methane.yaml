# The rate of a methane release at a known place, from beams and towers around it, in a wind that changes every five
# minutes. docs/validation.md says where to get the file, and how each choice was made. Lengths are in metres, with x east
# and y north, readings in ppm, and the rate in g/min.
version: 1
name: methane
clock: {start: 2015-01-01 00:00, unit: min}
sweep:
  data: [GA-inversion-data-1.csv]
  release: [5.8]                       # selects the rows of one setting of the meter, and does nothing else
  rows: [1]                            # a further condition, such as inst_group == "EC"
  mixing: [1]                          # the vertical diffusivity over that of heat
calibrate:
  spread: {from: 1, to: 50}            # the horizontal diffusivity over the friction velocity, in m

formulas:
  # Similarity theory needs some wind, and no extreme stratification.
  usable: wind_speed >= 1.5 and abs(L) >= 10
  # Periods share a solve if they agree in direction to 10°, and in 1/L to 0.05 a metre.
  angle: 10*round(wind_dir/10)*pi/180
  zeta: z*round(20/L)/20
  # The wind and the diffusivities are in units of the friction velocity, so the sensors' gain divides by it.
  roughness: 0.03
  wind: "(log(1 + z/${roughness}) + (${zeta} >= 0 ? 5*${zeta} : -1.2*log(0.5 + 0.5*sqrt(1 - 16*${zeta})))) / 0.4"
  vertical: "0.4*z * (${zeta} >= 0 ? 1/(1 + 5*${zeta}) : sqrt(1 - 16*${zeta}))"
  friction: "0.4*wind_speed / (log(1 + 2.3/${roughness}) + (L > 0 ? 5*2.3/L : -1.2*log(0.5 + 0.5*sqrt(1 - 16*2.3/L))))"
  ppm: 1e6/16.04 * 8.314*air_temp/air_pressure
  # A reading strays most if it is taken close to the release, downwind of it, and in a light wind.
  beam: inst_group == "Boreal" or inst_group == "FTIR"
  east: "(${beam} ? (x1 + x2)/2 : x1) - source_x"
  north: "(${beam} ? (y1 + y2)/2 : y1) - source_y"
  range: sqrt(${east}^2 + ${north}^2)
  downwind: -(${east}*sin(wind_dir*pi/180) + ${north}*cos(wind_dir*pi/180)) / ${range}
  plume: 13*exp(0.85*(${downwind} - 1)) / (wind_speed*${range})
  floor: 'inst_group == "Boreal" ? 0.064 : 0.006'
  # Errors last for many readings, which therefore say less than as many independent ones.
  widen: 9

stages:
  assemble:
    mesh:
      axes:
        - [-147, -110, -87, -71, -59, -49, -41.6, -35.6, -30.8, -27, -24, -21.78, -19.6, -16.6, -12.8, -8, -2, 5.5, 15, 27, 43, 66, 103]
        - [-104, -67, -44, -28, -16, -6.2, 1.3, 7.3, 12.1, 15.9, 18.9, 21.09, 23.3, 26.3, 30.1, 34.9, 40.9, 48.4, 58, 70, 86, 109, 146]
        - [0, 0.3, 0.7, 1.2, 1.8, 2.6, 3.8, 5.5, 8, 13, 25]
    periods: {file: $data, where: $usable, hold: 5}
    wind: ["-${wind}*sin(${angle})", "-${wind}*cos(${angle})", 0]
    diffusivity: [$spread, $spread, "${mixing}*${vertical}"]
    boundary: {left: open, right: open, bottom: open, top: open}    # the four sides; ground and lid let nothing through
    emitters: {names: [release], at: [[-21.78, 21.09, 0.3]]}
    sensors: {file: $data, columns: {name: inst_name}, gain: "${ppm}/60/${friction}"}
  solve:
    needs: assemble
  eig:
    needs: solve
    unknown: rates
    prior: {std: 100}
    background_std: 2
    offset_std: 0.2
  estimate:
    needs: eig
    data:
      file: $data
      columns: {sensor: inst_name, value: Concentration}
      where: ${usable} and abs(release_rate - ${release}) < 0.05 and (${rows})
      std: ${widen}*sqrt(${floor}^2 + ${plume}^2)
  report:
    needs: estimate
    title: The rate of a methane release

# Where was a gas released? A Gmsh mesh, a wind field and synthetic readings from named sensors.
# Lengths are in metres, times in seconds and concentrations in ppm. The readings come from a finer model than this one.
version: 1
name: site
stages:
  assemble:
    mesh: {file: site.msh, refine: 1}
    dirichlet: [west]            # clean air blows in here
    wind: {file: wind.csv}
    sensors: {file: sensors.csv}
  solve:
    needs: assemble
    nu: 8                        # eddy diffusivity, m²/s
    t_end: 60
    nt: 120
    scheme: sdirk2
  eig:
    needs: solve
    prior: {std: 2, length: 50}
    noise_std: 0.02
    times: {file: readings.csv}
    threshold: 0.01
  variance:
    needs: eig
  estimate:
    needs: eig
    data: readings.csv
    bounds: [0, null]            # no concentration is negative
  report:
    needs: [variance, estimate]
    title: A release on an invented site, from synthetic readings

#!/bin/sh
# Writes the test meshes from their geometry, with Gmsh 4.8 and meshio.
set -eu
cd "$(dirname "$0")"
mesh() { out=$1; shift; gmsh -v 1 "$@" -o "$out.msh"; }
for format in 22 41; do
	mesh "yard-$format" yard.geo -2 -format "msh$format"
	mesh "yard-$format-binary" yard.geo -2 -format "msh$format" -bin
	mesh "yard-$format-parametric" yard.geo -2 -format "msh$format" -save_parametric
	mesh "yard-$format-partitioned" yard.geo -2 -format "msh$format" -part 3
	mesh "hall-$format" hall.geo -3 -format "msh$format"
	mesh "hall-$format-binary" hall.geo -3 -format "msh$format" -bin
done
mesh yard-41-all yard.geo -2 -format msh41 -save_all
mesh recombined-quadrangles yard.geo -2 -format msh41 -string "Mesh.RecombineAll = 1;"
mesh curved-triangles yard.geo -2 -format msh22 -order 2 -clscale 3
mesh refused-lines yard.geo -1 -format msh41
mesh refused-surface hall.geo -2 -format msh41 -clscale 3
mesh refused-40 yard.geo -1 -format msh40
shape() { out=$1; number=$2; shift 2; mesh "$out" shapes.geo -setnumber case "$number" "$@"; }
for format in 22 41; do
	shape "plate-$format" 0 -2 -format "msh$format"
	shape "plate-$format-order2" 0 -2 -format "msh$format" -order 2 -bin
	shape "block-$format" 6 -3 -format "msh$format"
	shape part 0 -2 -format "msh$format" -part 3 -part_split
	mv part_2.msh "refused-part-$format.msh"
	rm -f part.msh part_?.msh
done
shape plate-41-ghosts 0 -2 -format msh41 -part 3 -part_ghosts
shape block-41-order2 6 -3 -format msh41 -order 2 -bin -string "Mesh.SecondOrderIncomplete = 1;"
shape refused-periodic-41 5 -2 -format msh41 -bin
shape seam-equal 1 -2
shape seam-unequal 2 -2
shape river 3 -2
shape refused-overlap 4 -2
shape refused-prisms 7 -3 -clscale 3
meshio convert refused-surface.msh refused-ansys.msh
meshio convert --output-format gmsh22 plate-41.msh plate-22-meshio.msh

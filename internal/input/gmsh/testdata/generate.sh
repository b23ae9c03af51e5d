#!/bin/sh
# Writes the test meshes from their geometry, with Gmsh 4.8.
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
mesh refused-quadrangles yard.geo -2 -format msh41 -string "Mesh.RecombineAll = 1;"
mesh refused-second-order yard.geo -2 -format msh22 -order 2 -clscale 3
mesh refused-lines yard.geo -1 -format msh41
mesh refused-surface hall.geo -2 -format msh41 -clscale 3
mesh refused-40 yard.geo -1 -format msh40

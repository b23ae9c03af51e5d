// A 3 × 2 × 1 hall with a 0.5 × 0.5 pillar from floor to ceiling.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 3, 2, 1};
Box(2) = {1, 0.75, 0, 0.5, 0.5, 1};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Mesh.CharacteristicLengthMin = 0.6;
Mesh.CharacteristicLengthMax = 0.6;
Physical Surface("door", 1) = Surface In BoundingBox{-0.1, -0.1, -0.1, 0.1, 2.1, 1.1};
Physical Volume("air", 2) = {3};

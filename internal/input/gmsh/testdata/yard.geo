// A 4 × 2 yard with a square hole of area 0.5. The centre of the hole is a node
// that no triangle uses, the triangles are in two groups, and the outer loop
// runs clockwise.
h = 0.6;
Point(1) = {0, 0, 0, h}; Point(2) = {4, 0, 0, h}; Point(3) = {4, 2, 0, h}; Point(4) = {0, 2, 0, h};
Point(5) = {2, 1, 0, h};
Point(6) = {2.5, 1, 0, h}; Point(7) = {2, 1.5, 0, h}; Point(8) = {1.5, 1, 0, h}; Point(9) = {2, 0.5, 0, h};
Line(1) = {1, 4}; Line(2) = {4, 3}; Line(3) = {3, 2}; Line(4) = {2, 1};
Line(5) = {6, 7}; Line(6) = {7, 8}; Line(7) = {8, 9}; Line(8) = {9, 6};
Curve Loop(1) = {1:4}; Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Physical Point("centre", 1) = {5};
Physical Curve("inlet", 1) = {1};
Physical Curve("tank wall", 2) = {5:8};
Physical Curve(7) = {1, -3};
Physical Surface("air", 10) = {1};
Physical Surface("site", 11) = {1};

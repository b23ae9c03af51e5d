// An invented site, in metres: 200 × 120, with a warehouse and a round tank.
// Mesh it with: gmsh -2 site.geo -o site.msh
far = 6; near = 3;

Point(1) = {0, 0, 0, far}; Point(2) = {200, 0, 0, far};
Point(3) = {200, 120, 0, far}; Point(4) = {0, 120, 0, far};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};

// The warehouse
Point(5) = {85, 48, 0, near}; Point(6) = {120, 48, 0, near};
Point(7) = {120, 72, 0, near}; Point(8) = {85, 72, 0, near};
Line(5) = {5, 6}; Line(6) = {6, 7}; Line(7) = {7, 8}; Line(8) = {8, 5};
Curve Loop(2) = {5:8};

// The tank
Point(9) = {150, 30, 0, near};
Point(10) = {158, 30, 0, near}; Point(11) = {150, 38, 0, near};
Point(12) = {142, 30, 0, near}; Point(13) = {150, 22, 0, near};
Circle(9) = {10, 9, 11}; Circle(10) = {11, 9, 12}; Circle(11) = {12, 9, 13}; Circle(12) = {13, 9, 10};
Curve Loop(3) = {9:12};

Plane Surface(1) = {1, 2, 3};

Physical Curve("west") = {4};
Physical Curve("east") = {2};
Physical Curve("fence") = {1, 3};
Physical Curve("warehouse") = {5:8};
Physical Curve("tank") = {9:12};
Physical Surface("air") = {1};

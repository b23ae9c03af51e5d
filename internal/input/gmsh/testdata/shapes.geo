// A 2 × 1 plate with sand on the left and clay on the right, and a variant of it
// for each value of the number "case".
DefineConstant[case = 0];
h = 0.4;
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {2, 0, 0, h};
Point(4) = {0, 1, 0, h}; Point(5) = {1, 1, 0, h}; Point(6) = {2, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 5}; Line(4) = {5, 6};
Line(5) = {1, 4}; Line(6) = {2, 5}; Line(7) = {3, 6};
between = 6;
If (case == 1 || case == 2) // a seam: each side has its own line
	Line(8) = {2, 5}; between = 8;
	If (case == 2) Transfinite Curve{8} = 8; EndIf
EndIf
Curve Loop(1) = {1, 6, -3, -5}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 7, -4, -between}; Plane Surface(2) = {2};
Point(7) = {0.2, 0.3, 0, h}; Point(8) = {0.8, 0.3, 0, h}; Point(9) = {0.5, 0.8, 0, h};
If (case == 3) // a river that is not embedded
	Line(9) = {1, 5}; Physical Curve("river", 4) = {9};
ElseIf (case == 4) // a lens that is no hole
	Line(9) = {7, 8}; Line(10) = {8, 9}; Line(11) = {9, 7};
	Curve Loop(3) = {9:11}; Plane Surface(3) = {3}; Physical Surface("lens", 4) = {3};
ElseIf (case == 5)
	Periodic Curve{7} = {5} Translate{2, 0, 0};
EndIf
If (case < 6)
	Physical Curve("inlet", 1) = {5};
	Physical Surface("sand", 2) = {1}; Physical Surface("clay", 3) = {2};
	If (case == 0) Recombine Surface{2}; EndIf
Else // a block of hexahedra (6) or prisms (7)
	If (case == 6)
		Transfinite Curve{1:7} = 3; Transfinite Surface{1}; Transfinite Surface{2}; Recombine Surface{1, 2};
	EndIf
	sand[] = Extrude{0, 0.3, 0.5}{Surface{1}; Layers{2}; Recombine;};
	clay[] = Extrude{0, 0.3, 0.5}{Surface{2}; Layers{2}; Recombine;};
	Physical Surface("inlet", 1) = {sand[5]};
	Physical Volume("sand", 2) = {sand[1]}; Physical Volume("clay", 3) = {clay[1]};
EndIf

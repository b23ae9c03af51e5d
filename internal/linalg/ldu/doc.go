// Package ldu solves sparse linear systems by a multifrontal factorisation,
// for blocks of right-hand sides.
//
// Matrices come in a fill-reducing order. The unknowns are grouped into fronts
// along the elimination tree of A + Aᵀ, and each front is cut into panels of at
// most 120 unknowns. For a panel with the unknowns J, let R be the later
// unknowns that it is coupled with, and F the Schur complement when its turn
// comes. The factor holds
//
//	D = F(J,J)⁻¹    G = −F(R,J)·D    H = −(D·F(J,R))ᵀ
//
// which is a block LDU factorisation, with pivoting inside F(J,J). A symmetric
// definite matrix needs no pivoting and has H = G: a block LDLᵀ. A solve is
//
//	for each panel, first to last:  x(R) += G·x(J);  x(J) = D·x(J)
//	for each panel, last to first:  x(J) += Hᵀ·x(R)
//
// and one with Aᵀ swaps G with H and uses Dᵀ. All of it is products of small
// dense blocks with rows of x, which one kernel runs from a list made in advance.
//
// # Stored form
//
// Indices start at 0. Unknowns are numbered by position: position p is row and
// column order[p] of the matrix.
//
//	order         int32    n entries
//	front_start   int32    front s has the positions front_start[s] ≤ p < front_start[s+1]
//	border_start  int32    its border is border[border_start[s]:border_start[s+1]]
//	border        int32    the later positions that a front is coupled with, ascending
//	inverse       float64  each panel's D
//	lower         float64  each panel's G
//	inverse_t     float64  each panel's Dᵀ; absent from an LDLᵀ factor
//	upper         float64  each panel's H; absent from an LDLᵀ factor
//	condition     float64  the estimate that Factor.Condition returns
//	refinements   int64    how often a solve repeats x += solve(b − A·x)
//	matrix_ptr, matrix_idx, matrix_val
//	                       A in compressed rows; absent without refinements
//
// A front of k unknowns has q = ⌈k/120⌉ panels, and panel i starts at its
// unknown ⌊i·k/q⌋. The panel's R is the rest of the front, then the border. The
// blocks follow one another without gaps. Each is cut into strips of 24 columns
// (the last may be narrower), and is stored strip after strip, each row by row.
package ldu

// The product kernel, for tiles of up to 6 rows and of 8, 4, 2 or 1 columns. See
// type tiles. The sums take V8 to V31, four for each row.
//
// R0 the arguments        R1, R2, R3 this tile's corner in A, B and C
// R4 tiles left           R5, R6, R7, R8 aRow, aCol, bRow and cRow in bytes
// R9 terms left           R10 the current row of B or C, which is loaded into V0 to V3
// R11 the bits of beta    R19 to R24 the rows of A, whose entry is spread over V4
// V6 alpha                V7 beta

#include "neon_arm64.h"

#define ROWS1(F) F(R19, V8, V9, V10, V11)
#define ROWS2(F) ROWS1(F); F(R20, V12, V13, V14, V15)
#define ROWS3(F) ROWS2(F); F(R21, V16, V17, V18, V19)
#define ROWS4(F) ROWS3(F); F(R22, V20, V21, V22, V23)
#define ROWS5(F) ROWS4(F); F(R23, V24, V25, V26, V27)
#define ROWS6(F) ROWS5(F); F(R24, V28, V29, V30, V31)

// What is done to one vector of a row: v is Vn, and sum belongs to it.
#define CLEAR_SUM(n, v, sum) ZERO(sum)
#define ADD_TERM(n, v, sum) VFMLA v.D2, V4.D2, sum.D2
#define REPLACE(n, v, sum) ZERO(v); VFMLA sum.D2, V6.D2, v.D2
#define COMBINE(n, v, sum) MUL2(7, n, n); VFMLA sum.D2, V6.D2, v.D2

// What is done to a row. Each width defines EACH, LOAD and STORE.
#define START(row, a, b, c, d) MOVD R10, row; ADD R5, R10; EACH(CLEAR_SUM, a, b, c, d)
#define TERM(row, a, b, c, d) VLD1R.P (row)(R6), [V4.D2]; EACH(ADD_TERM, a, b, c, d)
#define PUT(row, a, b, c, d) EACH(REPLACE, a, b, c, d); STORE; ADD R8, R10
#define MIX(row, a, b, c, d) LOAD; EACH(COMBINE, a, b, c, d); STORE; ADD R8, R10

#define BYTES(field, r) MOVD field(R0), r; LSL $3, r
#define ADVANCE(corner, step) MOVD step(R0), R9; ADD R9<<3, corner

// TILES computes all tiles, and returns.
#define TILES(ROWS, tile, term, mix, next) \
tile: \
	MOVD R1, R10; \
	ROWS(START); \
	MOVD R2, R10; \
	MOVD tiles_depth(R0), R9; \
term: \
	LOAD; \
	ADD  R7, R10; \
	ROWS(TERM); \
	SUB  $1, R9; \
	CBNZ R9, term; \
	MOVD R3, R10; \
	CBNZ R11, mix; \
	ROWS(PUT); \
	B    next; \
mix: \
	ROWS(MIX); \
next: \
	ADVANCE(R1, tiles_aStep); \
	ADVANCE(R2, tiles_bStep); \
	ADVANCE(R3, tiles_cStep); \
	SUB  $1, R4; \
	CBNZ R4, tile; \
	RET

// MULTIPLY is the body of a function, with its first column in R9.
#define MULTIPLY \
	MOVD tiles_a(R0), R1; \
	MOVD tiles_b(R0), R2; \
	MOVD tiles_c(R0), R3; \
	ADD  R9<<3, R2; \
	ADD  R9<<3, R3; \
	MOVD tiles_count(R0), R4; \
	BYTES(tiles_aRow, R5); \
	BYTES(tiles_aCol, R6); \
	BYTES(tiles_bRow, R7); \
	BYTES(tiles_cRow, R8); \
	MOVD tiles_alpha(R0), R11; \
	VDUP R11, V6.D2; \
	MOVD tiles_beta(R0), R11; \
	VDUP R11, V7.D2; \
	LSL  $1, R11; \
	MOVD tiles_rows(R0), R9; \
	CMP  $5, R9; \
	BGT  tile6; \
	BEQ  tile5; \
	CMP  $3, R9; \
	BGT  tile4; \
	BEQ  tile3; \
	CMP  $2, R9; \
	BEQ  tile2; \
	TILES(ROWS1, tile1, term1, mix1, next1); \
	TILES(ROWS2, tile2, term2, mix2, next2); \
	TILES(ROWS3, tile3, term3, mix3, next3); \
	TILES(ROWS4, tile4, term4, mix4, next4); \
	TILES(ROWS5, tile5, term5, mix5, next5); \
	TILES(ROWS6, tile6, term6, mix6, next6)

#define EACH(F, a, b, c, d) F(0, V0, a); F(1, V1, b); F(2, V2, c); F(3, V3, d)
#define LOAD VLD1 (R10), [V0.D2, V1.D2, V2.D2, V3.D2]
#define STORE VST1 [V0.D2, V1.D2, V2.D2, V3.D2], (R10)

// func multiplyNEON8(t *tiles, column int)
TEXT ·multiplyNEON8(SB), NOSPLIT, $0-16
	MOVD t+0(FP), R0
	MOVD column+8(FP), R9
	MULTIPLY

#undef EACH
#undef LOAD
#undef STORE
#define EACH(F, a, b, c, d) F(0, V0, a); F(1, V1, b)
#define LOAD VLD1 (R10), [V0.D2, V1.D2]
#define STORE VST1 [V0.D2, V1.D2], (R10)

// func multiplyNEON4(t *tiles, column int)
TEXT ·multiplyNEON4(SB), NOSPLIT, $0-16
	MOVD t+0(FP), R0
	MOVD column+8(FP), R9
	MULTIPLY

#undef EACH
#undef LOAD
#undef STORE
#define EACH(F, a, b, c, d) F(0, V0, a)
#define LOAD VLD1 (R10), [V0.D2]
#define STORE VST1 [V0.D2], (R10)

// func multiplyNEON2(t *tiles, column int)
TEXT ·multiplyNEON2(SB), NOSPLIT, $0-16
	MOVD t+0(FP), R0
	MOVD column+8(FP), R9
	MULTIPLY

#undef EACH
#undef LOAD
#undef STORE
#define EACH(F, a, b, c, d) F(0, V0, a)
#define LOAD VLD1 (R10), [V0.D1]
#define STORE VST1 [V0.D1], (R10)

// func multiplyNEON1(t *tiles, column int)
TEXT ·multiplyNEON1(SB), NOSPLIT, $0-16
	MOVD t+0(FP), R0
	MOVD column+8(FP), R9
	MULTIPLY

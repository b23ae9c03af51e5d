// Runs a list of ops on 4 or 8 columns of a frame, in tiles of up to 6 rows. The
// sums take V8 to V31, four for each row.
//
// R0 the arguments     R1 the op       R2 ops left       R3 the frame, with the stride R4
// R5 the index         R6 the tile's coefficients, with the steps R7 (row) and R8 (inner)
// R9 rows left         R10 the next output index         R11 the op's first input index
// R12 the next input index, up to R13                    R14 a row of the frame, held in V0 to V3
// R15 whether to add   R19 to R24 the rows of coefficients, whose entry is spread over V4

#include "go_asm.h"
#include "textflag.h"

#define ROWS1(F) F(R19, V8, V9, V10, V11)
#define ROWS2(F) ROWS1(F); F(R20, V12, V13, V14, V15)
#define ROWS3(F) ROWS2(F); F(R21, V16, V17, V18, V19)
#define ROWS4(F) ROWS3(F); F(R22, V20, V21, V22, V23)
#define ROWS5(F) ROWS4(F); F(R23, V24, V25, V26, V27)
#define ROWS6(F) ROWS5(F); F(R24, V28, V29, V30, V31)

// POINT points R14 at the next row in a list of indices.
#define POINT(list) MOVW.P 4(list), R14; MADD R4, R3, R14, R14

// What is done to one vector of a row. V7 holds ones.
#define CLEAR_SUM(v, sum) VMOVI $0, sum.B16
#define ADD_TERM(v, sum) VFMLA v.D2, V4.D2, sum.D2
#define ADD_OLD(v, sum) VFMLA v.D2, V7.D2, sum.D2

// What is done to a row. Each width defines EACH, LOAD and STORE.
#define START(row, a, b, c, d) MOVD R6, row; ADD R7, R6; SUB $1, R9; EACH(CLEAR_SUM, a, b, c, d)
#define TERM(row, a, b, c, d) VLD1R.P (row)(R8), [V4.D2]; EACH(ADD_TERM, a, b, c, d)
#define PUT(row, a, b, c, d) POINT(R10); STORE(a, b, c, d)
#define ACCUMULATE(row, a, b, c, d) POINT(R10); LOAD; EACH(ADD_OLD, a, b, c, d); STORE(a, b, c, d)

#define TILE(ROWS, tile, term, put) \
tile: \
	ROWS(START); \
term: \
	POINT(R12); \
	LOAD; \
	ROWS(TERM); \
	CMP R13, R12; \
	BNE term; \
	CBZ R15, put; \
	ROWS(ACCUMULATE); \
	B   tiledone; \
put: \
	ROWS(PUT); \
	B   tiledone

// RUN is the body of a function. Of 7 or 8 rows it takes 4 first, since two
// tiles of half the height beat a full one and a sliver.
#define RUN \
	MOVD  runArgs_ops(R0), R1; \
	MOVD  runArgs_count(R0), R2; \
	MOVD  runArgs_frame(R0), R3; \
	MOVD  runArgs_stride(R0), R4; \
	MOVD  runArgs_index(R0), R5; \
	FMOVD $1.0, F7; \
	VDUP  V7.D[0], V7.D2; \
nextop: \
	MOVBU op_part(R1), R6; \
	ADD   R6<<3, R0, R6; \
	MOVD  runArgs_parts(R6), R6; \
	MOVD  op_at(R1), R7; \
	ADD   R7<<3, R6; \
	MOVBU op_rowStep(R1), R7; \
	LSL   $3, R7; \
	MOVBU op_innerStep(R1), R8; \
	LSL   $3, R8; \
	MOVBU op_rows(R1), R9; \
	MOVWU op_out(R1), R10; \
	ADD   R10<<2, R5, R10; \
	MOVWU op_in(R1), R11; \
	ADD   R11<<2, R5, R11; \
	MOVBU op_inner(R1), R13; \
	ADD   R13<<2, R11, R13; \
	MOVBU op_add(R1), R15; \
nexttile: \
	MOVD  R11, R12; \
	CMP   $8, R9; \
	BGT   tile6; \
	CMP   $6, R9; \
	BGT   tile4; \
	BEQ   tile6; \
	CMP   $4, R9; \
	BGT   tile5; \
	BEQ   tile4; \
	CMP   $2, R9; \
	BGT   tile3; \
	BEQ   tile2; \
	TILE(ROWS1, tile1, term1, put1); \
	TILE(ROWS2, tile2, term2, put2); \
	TILE(ROWS3, tile3, term3, put3); \
	TILE(ROWS4, tile4, term4, put4); \
	TILE(ROWS5, tile5, term5, put5); \
	TILE(ROWS6, tile6, term6, put6); \
tiledone: \
	CBNZ  R9, nexttile; \
	ADD   $op__size, R1; \
	SUB   $1, R2; \
	CBNZ  R2, nextop; \
	RET

#define EACH(F, a, b, c, d) F(V0, a); F(V1, b)
#define LOAD VLD1 (R14), [V0.D2, V1.D2]
#define STORE(a, b, c, d) VST1 [a.D2, b.D2], (R14)

// func runNEON4(a *runArgs)
TEXT ·runNEON4(SB), NOSPLIT, $0-8
	MOVD a+0(FP), R0
	RUN

#undef EACH
#undef LOAD
#undef STORE
#define EACH(F, a, b, c, d) F(V0, a); F(V1, b); F(V2, c); F(V3, d)
#define LOAD VLD1 (R14), [V0.D2, V1.D2, V2.D2, V3.D2]
#define STORE(a, b, c, d) VST1 [a.D2, b.D2, c.D2, d.D2], (R14)

// func runNEON8(a *runArgs)
TEXT ·runNEON8(SB), NOSPLIT, $0-8
	MOVD a+0(FP), R0
	RUN

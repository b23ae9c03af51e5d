// The product for 8, 4, 2 or 1 columns. See type mulArgs.
//
// R0 the arguments   R1 ptr    R2 idx    R3 val    R4 rows, or 0    R5 the next row if so
// R6 x, with the stride R7     R8 the row of y, with the stride R9
// R10 rows left      R11 the bits of beta          R12 the entry, up to R13
// V0 to V3 a row of x or y     V4 the entry's value     V6 alpha     V7 beta     V8 to V11 the sums

#include "go_asm.h"
#include "textflag.h"

// MUL2 sets Vd ← Vn·Vm for two doubles, an instruction that Go's assembler lacks.
#define MUL2(m, n, d) WORD $(0x6E60DC00 | (m)<<16 | (n)<<5 | (d))

// What is done to one vector of a row: v holds x or y, and sum is Vn.
#define START(v, n, sum) VMOVI $0, sum.B16
#define TERM(v, n, sum) VFMLA v.D2, V4.D2, sum.D2
#define SCALE(v, n, sum) MUL2(6, n, n)
#define KEEP(v, n, sum) VFMLA v.D2, V7.D2, sum.D2

#define EACH1(F) F(V0, 8, V8)
#define EACH2(F) EACH1(F); F(V1, 9, V9)
#define EACH4(F) EACH2(F); F(V2, 10, V10); F(V3, 11, V11)

#define PRODUCT(EACH, LOAD, STORE) \
	MOVD mulArgs_ptr(R0), R1; \
	MOVD mulArgs_idx(R0), R2; \
	MOVD mulArgs_val(R0), R3; \
	MOVD mulArgs_rows(R0), R4; \
	MOVD mulArgs_first(R0), R5; \
	MOVD mulArgs_x(R0), R6; \
	MOVD mulArgs_xStride(R0), R7; \
	MOVD mulArgs_y(R0), R8; \
	MOVD mulArgs_yStride(R0), R9; \
	MOVD mulArgs_count(R0), R10; \
	MOVD mulArgs_alpha(R0), R11; \
	VDUP R11, V6.D2; \
	MOVD mulArgs_beta(R0), R11; \
	VDUP R11, V7.D2; \
row: \
	CBZ  R4, found; \
	MOVWU.P 4(R4), R5; \
found: \
	MOVWU (R1)(R5<<2), R12; \
	ADD  $1, R5; \
	MOVWU (R1)(R5<<2), R13; \
	ADD  R12<<3, R3, R15; \
	EACH(START); \
	CMP  R13, R12; \
	BGE  summed; \
entry: \
	MOVWU (R2)(R12<<2), R14; \
	MADD R7, R6, R14, R14; \
	LOAD(R14); \
	VLD1R.P 8(R15), [V4.D2]; \
	EACH(TERM); \
	ADD  $1, R12; \
	CMP  R13, R12; \
	BLT  entry; \
summed: \
	EACH(SCALE); \
	CBZ  R11, store; \
	LOAD(R8); \
	EACH(KEEP); \
store: \
	STORE; \
	ADD  R9, R8; \
	SUB  $1, R10; \
	CBNZ R10, row; \
	RET

#define LOAD8(row) VLD1 (row), [V0.D2, V1.D2, V2.D2, V3.D2]
#define STORE8 VST1 [V8.D2, V9.D2, V10.D2, V11.D2], (R8)

// func mulNEON8(a *mulArgs)
TEXT ·mulNEON8(SB), NOSPLIT, $0-8
	MOVD a+0(FP), R0
	PRODUCT(EACH4, LOAD8, STORE8)

#define LOAD4(row) VLD1 (row), [V0.D2, V1.D2]
#define STORE4 VST1 [V8.D2, V9.D2], (R8)

// func mulNEON4(a *mulArgs)
TEXT ·mulNEON4(SB), NOSPLIT, $0-8
	MOVD a+0(FP), R0
	PRODUCT(EACH2, LOAD4, STORE4)

#define LOAD2(row) VLD1 (row), [V0.D2]
#define STORE2 VST1 [V8.D2], (R8)

// func mulNEON2(a *mulArgs)
TEXT ·mulNEON2(SB), NOSPLIT, $0-8
	MOVD a+0(FP), R0
	PRODUCT(EACH1, LOAD2, STORE2)

#define LOAD1(row) VLD1 (row), [V0.D1]
#define STORE1 VST1 [V8.D1], (R8)

// func mulNEON1(a *mulArgs)
TEXT ·mulNEON1(SB), NOSPLIT, $0-8
	MOVD a+0(FP), R0
	PRODUCT(EACH1, LOAD1, STORE1)

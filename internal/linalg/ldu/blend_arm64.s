#include "go_asm.h"
#include "textflag.h"

// MUL2 sets Vd ← Vn·Vm for two doubles, an instruction that Go's assembler lacks.
#define MUL2(m, n, d) WORD $(0x6E60DC00 | (m)<<16 | (n)<<5 | (d))

// ROW sets row to the address of a row of one of the matrices.
#define ROW(matrix, stride, index, row) MOVD matrix(R0), row; MOVD stride(R0), R13; MADD R13, row, index, row

// func blendNEON(a *blendArgs)
//
// R1 i         R2, R3 the lists to and from     R4, R5 the bits of alpha and beta
// R6, R7, R8 the rows of dst, src and x         R9 the bytes left of a row
// V16 to V18 scale, alpha and beta              V0, V1 the sums
TEXT ·blendNEON(SB), NOSPLIT, $0-8
	MOVD a+0(FP), R0
	MOVD blendArgs_to(R0), R2
	MOVD blendArgs_from(R0), R3
	MOVD blendArgs_scale(R0), R4
	VDUP R4, V16.D2
	MOVD blendArgs_alpha(R0), R4
	VDUP R4, V17.D2
	MOVD blendArgs_beta(R0), R5
	VDUP R5, V18.D2
	MOVD ZR, R1

row:
	MOVD  R1, R11
	MOVD  R1, R12
	CBZ   R2, source
	MOVWU (R2)(R1<<2), R11

source:
	CBZ   R3, address
	MOVWU (R3)(R1<<2), R12

address:
	ROW(blendArgs_dst, blendArgs_dstStride, R11, R6)
	ROW(blendArgs_src, blendArgs_srcStride, R12, R7)
	ROW(blendArgs_x, blendArgs_xStride, R11, R8)
	MOVD blendArgs_length(R0), R9
	CMP  $32, R9
	BLT  single

four:
	VLD1.P 32(R7), [V0.D2, V1.D2]
	MUL2(16, 0, 0); MUL2(16, 1, 1)
	CBZ    R4, fourOld
	VLD1.P 32(R8), [V2.D2, V3.D2]
	VFMLA  V2.D2, V17.D2, V0.D2
	VFMLA  V3.D2, V17.D2, V1.D2

fourOld:
	CBZ   R5, fourWrite
	VLD1  (R6), [V2.D2, V3.D2]
	VFMLA V2.D2, V18.D2, V0.D2
	VFMLA V3.D2, V18.D2, V1.D2

fourWrite:
	VST1.P [V0.D2, V1.D2], 32(R6)
	SUB    $32, R9
	CMP    $32, R9
	BGE    four
	CBZ    R9, next

single:
	FMOVD.P 8(R7), F0
	FMULD   F16, F0
	CBZ     R4, singleOld
	FMOVD.P 8(R8), F2
	FMADDD  F2, F0, F17, F0

singleOld:
	CBZ    R5, singleWrite
	FMOVD  (R6), F2
	FMADDD F2, F0, F18, F0

singleWrite:
	FMOVD.P F0, 8(R6)
	SUB     $8, R9
	CBNZ    R9, single

next:
	ADD  $1, R1
	MOVD blendArgs_count(R0), R9
	CMP  R9, R1
	BNE  row
	RET

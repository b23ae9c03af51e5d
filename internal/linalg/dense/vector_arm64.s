// The vector kernels. R0 counts the entries that are left, which are a multiple
// of what one turn of the loop takes.

#include "neon_arm64.h"

#define SPREAD(argument, v) MOVD argument, R9; VDUP R9, v.D2
#define NEXT(entries) SUB $entries, R0; CBNZ R0, loop

// func dotNEON(x, y []float64) float64
TEXT ·dotNEON(SB), NOSPLIT, $0-56
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	MOVD y_base+24(FP), R2
	ZERO(V16); ZERO(V17); ZERO(V18); ZERO(V19)
	CBZ  R0, done

loop:
	VLD1.P 64(R1), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1.P 64(R2), [V4.D2, V5.D2, V6.D2, V7.D2]
	VFMLA  V0.D2, V4.D2, V16.D2
	VFMLA  V1.D2, V5.D2, V17.D2
	VFMLA  V2.D2, V6.D2, V18.D2
	VFMLA  V3.D2, V7.D2, V19.D2
	NEXT(8)

done:
	ADD2(17, 16, 16); ADD2(19, 18, 18); ADD2(18, 16, 16)
	ACROSS(16, 0)
	FMOVD F0, ret+48(FP)
	RET

// func axpyNEON(x, y []float64, alpha float64)
TEXT ·axpyNEON(SB), NOSPLIT, $0-56
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	MOVD y_base+24(FP), R2
	SPREAD(alpha+48(FP), V16)
	CBZ  R0, done

loop:
	VLD1.P 32(R1), [V0.D2, V1.D2]
	VLD1   (R2), [V2.D2, V3.D2]
	VFMLA  V0.D2, V16.D2, V2.D2
	VFMLA  V1.D2, V16.D2, V3.D2
	VST1.P [V2.D2, V3.D2], 32(R2)
	NEXT(4)

done:
	RET

// func scaleNEON(x []float64, alpha float64)
TEXT ·scaleNEON(SB), NOSPLIT, $0-32
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	SPREAD(alpha+24(FP), V16)
	CBZ  R0, done

loop:
	VLD1   (R1), [V0.D2, V1.D2]
	MUL2(16, 0, 0); MUL2(16, 1, 1)
	VST1.P [V0.D2, V1.D2], 32(R1)
	NEXT(4)

done:
	RET

// func mulEachNEON(x, y []float64)
TEXT ·mulEachNEON(SB), NOSPLIT, $0-48
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	MOVD y_base+24(FP), R2
	CBZ  R0, done

loop:
	VLD1.P 32(R1), [V0.D2, V1.D2]
	VLD1   (R2), [V2.D2, V3.D2]
	MUL2(0, 2, 2); MUL2(1, 3, 3)
	VST1.P [V2.D2, V3.D2], 32(R2)
	NEXT(4)

done:
	RET

// func addSquaresNEON(x, y []float64)
TEXT ·addSquaresNEON(SB), NOSPLIT, $0-48
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	MOVD y_base+24(FP), R2
	CBZ  R0, done

loop:
	VLD1.P 32(R1), [V0.D2, V1.D2]
	VLD1   (R2), [V2.D2, V3.D2]
	VFMLA  V0.D2, V0.D2, V2.D2
	VFMLA  V1.D2, V1.D2, V3.D2
	VST1.P [V2.D2, V3.D2], 32(R2)
	NEXT(4)

done:
	RET

// func rotateNEON(x, y []float64, c, s float64)
TEXT ·rotateNEON(SB), NOSPLIT, $0-64
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	MOVD y_base+24(FP), R2
	SPREAD(c+48(FP), V16)
	SPREAD(s+56(FP), V17)
	CBZ  R0, done

loop:
	VLD1   (R1), [V0.D2, V1.D2]
	VLD1   (R2), [V2.D2, V3.D2]
	MUL2(16, 0, 4); MUL2(16, 1, 5); MUL2(16, 2, 6); MUL2(16, 3, 7)
	VFMLA  V2.D2, V17.D2, V4.D2
	VFMLA  V3.D2, V17.D2, V5.D2
	VFMLS  V0.D2, V17.D2, V6.D2
	VFMLS  V1.D2, V17.D2, V7.D2
	VST1.P [V4.D2, V5.D2], 32(R1)
	VST1.P [V6.D2, V7.D2], 32(R2)
	NEXT(4)

done:
	RET

// func divideShiftedNEON(x, y, out []float64, origin, shift float64)
TEXT ·divideShiftedNEON(SB), NOSPLIT, $0-88
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	MOVD y_base+24(FP), R2
	MOVD out_base+48(FP), R3
	SPREAD(origin+72(FP), V16)
	SPREAD(shift+80(FP), V17)
	CBZ  R0, done

loop:
	VLD1.P 16(R1), [V0.D2]
	VLD1.P 16(R2), [V1.D2]
	SUB2(16, 0, 0); SUB2(17, 0, 0)
	DIV2(0, 1, 1)
	VST1.P [V1.D2], 16(R3)
	NEXT(2)

done:
	RET

// func mulRatiosNEON(x, y []float64, origin, shift, pole float64)
TEXT ·mulRatiosNEON(SB), NOSPLIT, $0-72
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	MOVD y_base+24(FP), R2
	SPREAD(origin+48(FP), V16)
	SPREAD(shift+56(FP), V17)
	SPREAD(pole+64(FP), V18)
	CBZ  R0, done

loop:
	VLD1.P 16(R1), [V0.D2]
	VLD1   (R2), [V1.D2]
	SUB2(18, 0, 2)
	SUB2(16, 0, 0); SUB2(17, 0, 0)
	DIV2(2, 0, 0)
	MUL2(0, 1, 1)
	VST1.P [V1.D2], 16(R2)
	NEXT(2)

done:
	RET

// func updateRowNEON(x, v, w, u, y []float64, vi, wi, ui float64) float64
TEXT ·updateRowNEON(SB), NOSPLIT, $0-152
	MOVD x_len+8(FP), R0
	MOVD x_base+0(FP), R1
	MOVD v_base+24(FP), R2
	MOVD w_base+48(FP), R3
	MOVD u_base+72(FP), R4
	MOVD y_base+96(FP), R5
	SPREAD(vi+120(FP), V16)
	SPREAD(wi+128(FP), V17)
	SPREAD(ui+136(FP), V18)
	ZERO(V20); ZERO(V21)
	CBZ  R0, done

loop:
	VLD1   (R1), [V0.D2, V1.D2]
	VLD1.P 32(R2), [V2.D2, V3.D2]
	VLD1.P 32(R3), [V4.D2, V5.D2]
	VLD1.P 32(R4), [V6.D2, V7.D2]
	VLD1   (R5), [V8.D2, V9.D2]
	VFMLS  V2.D2, V17.D2, V0.D2
	VFMLS  V3.D2, V17.D2, V1.D2
	VFMLS  V4.D2, V16.D2, V0.D2
	VFMLS  V5.D2, V16.D2, V1.D2
	VFMLA  V0.D2, V18.D2, V8.D2
	VFMLA  V1.D2, V18.D2, V9.D2
	VFMLA  V0.D2, V6.D2, V20.D2
	VFMLA  V1.D2, V7.D2, V21.D2
	VST1.P [V0.D2, V1.D2], 32(R1)
	VST1.P [V8.D2, V9.D2], 32(R5)
	NEXT(4)

done:
	ADD2(21, 20, 20)
	ACROSS(20, 0)
	FMOVD F0, ret+144(FP)
	RET

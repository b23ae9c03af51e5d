#include "textflag.h"

// func roundAVX2(to []float32, from []float64)
TEXT ·roundAVX2(SB), NOSPLIT, $0-48
	MOVQ to_base+0(FP), DI
	MOVQ from_base+24(FP), SI
	MOVQ from_len+32(FP), CX
	XORQ AX, AX
	JMP  test

four:
	VCVTPD2PSY (SI)(AX*8), X0
	VMOVUPS    X0, (DI)(AX*4)
	ADDQ       $4, AX

test:
	CMPQ AX, CX
	JLT  four
	VZEROUPPER
	RET

// func widenAVX2(from []float32, to []float64)
TEXT ·widenAVX2(SB), NOSPLIT, $0-48
	MOVQ from_base+0(FP), SI
	MOVQ from_len+8(FP), CX
	MOVQ to_base+24(FP), DI
	XORQ AX, AX
	JMP  test

four:
	VCVTPS2PD (SI)(AX*4), Y0
	VMOVUPD   Y0, (DI)(AX*8)
	ADDQ      $4, AX

test:
	CMPQ AX, CX
	JLT  four
	VZEROUPPER
	RET

#include "textflag.h"

// func transposeAVX2(dst, src []float64, dstStride, srcStride, rows, cols int)
// The source's rows and cols are positive multiples of 4.
TEXT ·transposeAVX2(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ dstStride+48(FP), R8
	MOVQ srcStride+56(FP), R10
	MOVQ rows+64(FP), DX
	SHLQ $3, R8
	SHLQ $3, R10
	LEAQ (R8)(R8*2), R9
	LEAQ (R10)(R10*2), R11

strip:
	MOVQ SI, AX
	MOVQ DI, BX
	MOVQ cols+72(FP), CX

square:
	VMOVUPD     (AX), X0
	VMOVUPD     (AX)(R10*1), X1
	VMOVUPD     16(AX), X2
	VMOVUPD     16(AX)(R10*1), X3
	VINSERTF128 $1, (AX)(R10*2), Y0, Y0
	VINSERTF128 $1, (AX)(R11*1), Y1, Y1
	VINSERTF128 $1, 16(AX)(R10*2), Y2, Y2
	VINSERTF128 $1, 16(AX)(R11*1), Y3, Y3
	VUNPCKLPD   Y1, Y0, Y4
	VUNPCKHPD   Y1, Y0, Y5
	VUNPCKLPD   Y3, Y2, Y6
	VUNPCKHPD   Y3, Y2, Y7
	VMOVUPD     Y4, (BX)
	VMOVUPD     Y5, (BX)(R8*1)
	VMOVUPD     Y6, (BX)(R8*2)
	VMOVUPD     Y7, (BX)(R9*1)
	ADDQ        $32, AX
	LEAQ        (BX)(R8*4), BX
	SUBQ        $4, CX
	JGT         square
	LEAQ        (SI)(R10*4), SI
	ADDQ        $32, DI
	SUBQ        $4, DX
	JGT         strip
	VZEROUPPER
	RET

// The body of a blend function, with its blendArgs in AX, for vectors of SIZE bytes.
// The includer names the instructions SPREAD, TIMES, ACCUMULATE and MOVE.
//
// CX i      BX the bytes left of a row of R8     R9 and R10 the bits of alpha and beta
// DI, SI and DX the rows of dst, src and x       R11 and R12 the lists to and from
// IN0 to IN2 scale, alpha and beta               FACTOR the sum
//
// Rows come almost in order, so it prefetches 64 rows ahead: R13, R14 and R15 bytes.

#ifdef SINGLE
	FLUSH
#endif
	SPREAD blendArgs_scale(AX), IN0
	SPREAD blendArgs_alpha(AX), IN1
	SPREAD blendArgs_beta(AX), IN2
	MOVQ blendArgs_length(AX), R8
	MOVQ blendArgs_alpha(AX), R9
	MOVQ blendArgs_beta(AX), R10
	MOVQ blendArgs_to(AX), R11
	MOVQ blendArgs_from(AX), R12
	IMUL3Q $64, blendArgs_dstStride(AX), R13
	IMUL3Q $64, blendArgs_srcStride(AX), R14
	IMUL3Q $64, blendArgs_xStride(AX), R15
	XORQ CX, CX

row:
	MOVQ CX, DI
	MOVQ CX, SI
	TESTQ R11, R11
	JEQ source
	MOVL (R11)(CX*4), DI

source:
	TESTQ R12, R12
	JEQ address
	MOVL (R12)(CX*4), SI

address:
	MOVQ DI, DX
	IMULQ blendArgs_dstStride(AX), DI
	IMULQ blendArgs_srcStride(AX), SI
	IMULQ blendArgs_xStride(AX), DX
	ADDQ blendArgs_dst(AX), DI
	ADDQ blendArgs_src(AX), SI
	ADDQ blendArgs_x(AX), DX
	MOVQ R8, BX

vector:
	PREFETCHT0 (DI)(R13*1)
	PREFETCHT0 (SI)(R14*1)
	TIMES (SI), IN0, FACTOR
	TESTQ R9, R9
	JEQ old
	PREFETCHT0 (DX)(R15*1)
	ACCUMULATE (DX), IN1, FACTOR

old:
	TESTQ R10, R10
	JEQ write
	ACCUMULATE (DI), IN2, FACTOR

write:
	MOVE FACTOR, (DI)
	ADDQ $SIZE, DI
	ADDQ $SIZE, SI
	ADDQ $SIZE, DX
	SUBQ $SIZE, BX
	JNE vector
	INCQ CX
	CMPQ CX, blendArgs_count(AX)
	JNE row
#ifdef SINGLE
	LDMXCSR SAVED_MODE
#endif
	VZEROUPPER
	RET

#include "go_asm.h"
#include "textflag.h"

// EACHn applies F to the first n sums and their offsets in a row.
#define EACH1(F, size, s0, s1, s2, s3, t) F(0, s0, t)
#define EACH2(F, size, s0, s1, s2, s3, t) EACH1(F, size, s0, s1, s2, s3, t); F(size, s1, t)
#define EACH3(F, size, s0, s1, s2, s3, t) EACH2(F, size, s0, s1, s2, s3, t); F((2*size), s2, t)
#define EACH4(F, size, s0, s1, s2, s3, t) EACH3(F, size, s0, s1, s2, s3, t); F((3*size), s3, t)

#define START(at, sum, zero) VMOVAPD zero, sum; PREFETCHT0 at(R15)
#define TERM(at, sum, value) FMA at(SI)(DX*1), value, sum
#define SCALE(at, sum, alpha) TIMES alpha, sum, sum
#define KEEP(at, sum, beta) FMA at(DI), beta, sum
#define STORE(at, sum, t) MOVE sum, at(DI)

// ENTRY adds the term of entry BX + k.
#define ENTRY(k, EACH, size, s0, s1, s2, s3, value) \
	MOVL (4*k)(R10)(BX*4), DX; \
	IMULQ R8, DX; \
	SPREAD (BYTES*k)(R11)(BX*BYTES), value; \
	EACH(TERM, size, s0, s1, s2, s3, value)

// ROWS computes all rows, three entries at a time. For each row, it prefetches later entries,
// and the row of x that lies 96 beyond the diagonal, where the entries of the rows to come tend to be.
//
// CX i       BX the entry, up to R13     DI the row of y     SI x, with the stride R8
// R9 ptr     R10 idx     R11 val         R12 rows            R14 the bits of beta
#define ROWS(EACH, size, s0, s1, s2, s3, value, alpha, beta, zero, row, found, three, rest, entry, summed, store) \
row: \
	MOVQ mulArgs_first(AX), DX; \
	ADDQ CX, DX; \
	TESTQ R12, R12; \
	JEQ found; \
	MOVL (R12)(CX*4), DX; \
found: \
	MOVL (R9)(DX*4), BX; \
	MOVL 4(R9)(DX*4), R13; \
	PREFETCHT0 4096(R11)(BX*BYTES); \
	PREFETCHT0 2048(R10)(BX*4); \
	LEAQ 96(DX), R15; \
	IMULQ R8, R15; \
	ADDQ SI, R15; \
	EACH(START, size, s0, s1, s2, s3, zero); \
	LEAQ -2(R13), R15; \
	CMPQ BX, R15; \
	JGE rest; \
three: \
	ENTRY(0, EACH, size, s0, s1, s2, s3, value); \
	ENTRY(1, EACH, size, s0, s1, s2, s3, value); \
	ENTRY(2, EACH, size, s0, s1, s2, s3, value); \
	ADDQ $3, BX; \
	CMPQ BX, R15; \
	JLT three; \
rest: \
	CMPQ BX, R13; \
	JGE summed; \
entry: \
	ENTRY(0, EACH, size, s0, s1, s2, s3, value); \
	INCQ BX; \
	CMPQ BX, R13; \
	JLT entry; \
summed: \
	EACH(SCALE, size, s0, s1, s2, s3, alpha); \
	TESTQ R14, R14; \
	JEQ store; \
	EACH(KEEP, size, s0, s1, s2, s3, beta); \
store: \
	EACH(STORE, size, s0, s1, s2, s3, zero); \
	ADDQ mulArgs_yStride(AX), DI; \
	INCQ CX; \
	CMPQ CX, mulArgs_count(AX); \
	JLT row; \
	FINISH; \
	RET

#define MUL(size, s0, s1, s2, s3, value, alpha, beta, zero) \
	MOVQ mulArgs_x(AX), SI; \
	MOVQ mulArgs_y(AX), DI; \
	MOVQ mulArgs_xStride(AX), R8; \
	MOVQ mulArgs_ptr(AX), R9; \
	MOVQ mulArgs_idx(AX), R10; \
	MOVQ mulArgs_val(AX), R11; \
	MOVQ mulArgs_rows(AX), R12; \
	MOVQ mulArgs_beta(AX), R14; \
	SPREAD mulArgs_alpha(AX), alpha; \
	SPREAD mulArgs_beta(AX), beta; \
	XORQ CX, CX; \
	CMPQ mulArgs_vectors(AX), $3; \
	JGT row4; \
	JEQ row3; \
	CMPQ mulArgs_vectors(AX), $2; \
	JEQ row2; \
	ROWS(EACH1, size, s0, s1, s2, s3, value, alpha, beta, zero, row1, found1, three1, rest1, entry1, summed1, store1); \
	ROWS(EACH2, size, s0, s1, s2, s3, value, alpha, beta, zero, row2, found2, three2, rest2, entry2, summed2, store2); \
	ROWS(EACH3, size, s0, s1, s2, s3, value, alpha, beta, zero, row3, found3, three3, rest3, entry3, summed3, store3); \
	ROWS(EACH4, size, s0, s1, s2, s3, value, alpha, beta, zero, row4, found4, three4, rest4, entry4, summed4, store4)

#define BYTES 8
#define FINISH VZEROUPPER
#define FMA VFMADD231PD
#define TIMES VMULPD
#define MOVE VMOVUPD
#define SPREAD VBROADCASTSD

// func mul512(a *mulArgs)
TEXT ·mul512(SB), NOSPLIT, $0-8
	MOVQ a+0(FP), AX
	VXORPD X7, X7, X7
	MUL(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)

// func mul256(a *mulArgs)
TEXT ·mul256(SB), NOSPLIT, $0-8
	MOVQ a+0(FP), AX
	VXORPD X7, X7, X7
	MUL(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7)

#undef FMA
#undef TIMES
#undef MOVE
#undef SPREAD
#define FMA VFMADD231SD
#define TIMES VMULSD
#define MOVE VMOVSD
#define SPREAD VMOVSD

// func mul64(a *mulArgs)
TEXT ·mul64(SB), NOSPLIT, $0-8
	MOVQ a+0(FP), AX
	VXORPD X7, X7, X7
	MUL(8, X0, X1, X2, X3, X4, X5, X6, X7)

#undef BYTES
#undef FINISH
#undef FMA
#undef TIMES
#undef MOVE
#undef SPREAD
#define BYTES 4
#define FINISH LDMXCSR 4(SP); VZEROUPPER
#define FMA VFMADD231PS
#define TIMES VMULPS
#define MOVE VMOVUPS
#define SPREAD VBROADCASTSS

// FLUSH has subnormal numbers flushed to zero, since they are slow on many processors.
#define FLUSH STMXCSR 4(SP); MOVL 4(SP), BX; ORL $0x8040, BX; MOVL BX, 0(SP); LDMXCSR 0(SP)

// func mulSingle512(a *mulArgs)
TEXT ·mulSingle512(SB), NOSPLIT, $8-8
	MOVQ a+0(FP), AX
	FLUSH
	VXORPD X7, X7, X7
	MUL(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)

// func mulSingle256(a *mulArgs)
TEXT ·mulSingle256(SB), NOSPLIT, $8-8
	MOVQ a+0(FP), AX
	FLUSH
	VXORPD X7, X7, X7
	MUL(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7)

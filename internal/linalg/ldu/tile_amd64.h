// Macros for the kernels in run_amd64.h and blend_amd64.h.

#include "go_asm.h"
#include "textflag.h"

#define ARGS 0(SP)
#define END_OF_OPS 8(SP)
#define INPUTS 16(SP)
#define ROWS_LEFT 24(SP)
#define NEXT_TILE 32(SP)
#define MODE 40(SP)
#define SAVED_MODE 44(SP)

// Solutions decay to subnormal numbers far from a source, and those are slow on many
// processors. FLUSH has them flushed to zero, until LDMXCSR SAVED_MODE.
#define FLUSH STMXCSR SAVED_MODE; MOVL SAVED_MODE, BX; ORL $0x8040, BX; MOVL BX, MODE; LDMXCSR MODE

// The instructions for numbers of BYTES = 2^SHIFT bytes. FMA_SPREADING is FMA1 in one
// instruction of AVX-512.
#ifdef SINGLE
#define BYTES 4
#define SHIFT $2
#define SPREAD VBROADCASTSS
#define TIMES VMULPS
#define PLUS VADDPS
#define ACCUMULATE VFMADD231PS
#define MOVE VMOVUPS
#define FMA_SPREADING(c, u) VFMADD231PS.BCST c, IN0, u
#else
#define BYTES 8
#define SHIFT $3
#define SPREAD VBROADCASTSD
#define TIMES VMULPD
#define PLUS VADDPD
#define ACCUMULATE VFMADD231PD
#define MOVE VMOVUPD
#define FMA_SPREADING(c, u) VFMADD231PD.BCST c, IN0, u
#endif

#define ROWS1(F) ROW0(F, (SI))
#define ROWS2(F) ROWS1(F); ROW1(F, (SI)(R9*1))
#define ROWS3(F) ROWS2(F); ROW2(F, (SI)(R9*2))
#define ROWS4(F) ROWS3(F); ROW3(F, (SI)(R10*1))
#define ROWS5(F) ROWS4(F); ROW4(F, (SI)(R9*4))
#define ROWS6(F) ROWS5(F); ROW5(F, (SI)(R11*1))
#define ROWS7(F) ROWS6(F); ROW6(F, (SI)(R10*2))
#define ROWS8(F) ROWS7(F); ROW7(F, (SI)(R12*1))

// OUTPUT points AX at the next output row.
#define OUTPUT MOVLQSX (R14), AX; ADDQ $4, R14; IMULQ R8, AX; ADDQ DI, AX

// TILE sums over the input rows and writes the output rows. It prefetches as many
// coefficients as it uses.
#define TILE(ROWS, height, loop, store) \
	ROWS(ZERO); \
loop: \
	MOVLQSX (BX), AX; \
	IMULQ R8, AX; \
	LOAD; \
	PREFETCHT0 (DX); \
	ADDQ $(BYTES*height), DX; \
	ROWS(FMA); \
	ADDQ R13, SI; \
	ADDQ $4, BX; \
	CMPQ BX, CX; \
	JNE loop; \
	CMPB op_add(R15), $0; \
	JEQ store; \
	ROWS(ADD); \
	JMP tiledone; \
store: \
	ROWS(STORE); \
	JMP tiledone

// TWO_TILES runs a tile of AX rows if AX is odd or odd+1, and falls through if it is less.
#define TWO_TILES(odd, LOW, HIGH, high, lower, loopLow, storeLow, loopHigh, storeHigh) \
	CMPQ AX, $odd; \
	JLT lower; \
	JGT high; \
	TILE(LOW, odd, loopLow, storeLow); \
high: \
	TILE(HIGH, (odd+1), loopHigh, storeHigh); \
lower:

#define TILES_TO_6 TWO_TILES(5, ROWS5, ROWS6, tile6, below5, loop5, store5, loop6, store6)
#define TILES_TO_8 TWO_TILES(7, ROWS7, ROWS8, tile8, below7, loop7, store7, loop8, store8); TILES_TO_6

// The operations on a row of one, two and three vectors of SIZE bytes. The input
// row is in IN0 to IN2, and the coefficient in FACTOR.
#define LOAD1 MOVE (DI)(AX*1), IN0
#define LOAD2 LOAD1; MOVE SIZE(DI)(AX*1), IN1
#define LOAD3 LOAD2; MOVE (2*SIZE)(DI)(AX*1), IN2
#define ZERO1(c, u, v, w) XOR u, u, u
#define ZERO2(c, u, v, w) ZERO1(c, u, v, w); XOR v, v, v
#define ZERO3(c, u, v, w) ZERO2(c, u, v, w); XOR w, w, w
#define FMA1(c, u, v, w) SPREAD c, FACTOR; ACCUMULATE IN0, FACTOR, u
#define FMA2(c, u, v, w) FMA1(c, u, v, w); ACCUMULATE IN1, FACTOR, v
#define FMA3(c, u, v, w) FMA2(c, u, v, w); ACCUMULATE IN2, FACTOR, w
#define ADD1(c, u, v, w) OUTPUT; PLUS (AX), u, u; MOVE u, (AX)
#define ADD2(c, u, v, w) ADD1(c, u, v, w); PLUS SIZE(AX), v, v; MOVE v, SIZE(AX)
#define ADD3(c, u, v, w) ADD2(c, u, v, w); PLUS (2*SIZE)(AX), w, w; MOVE w, (2*SIZE)(AX)
#define STORE1(c, u, v, w) OUTPUT; MOVE u, (AX)
#define STORE2(c, u, v, w) STORE1(c, u, v, w); MOVE v, SIZE(AX)
#define STORE3(c, u, v, w) STORE2(c, u, v, w); MOVE w, (2*SIZE)(AX)

// The product kernel, shared by both instruction sets. See type tiles.
//
// DI  the arguments            R15 tiles left
// SI, R8, R9  this tile's corner in A, B and C
// AX, BX  rows 0 and 4 of A or C, whose rows are R10 bytes apart; R11 = 3·R10
// DX  the current row of B     R12, R13  the bytes by which A and B move on
// CX  terms left               R14 the address to prefetch

#define ENTER \
	MOVQ tiles_a(DI), SI; \
	MOVQ tiles_b(DI), R8; \
	MOVQ tiles_c(DI), R9; \
	MOVQ tiles_aCol(DI), R12; \
	SHLQ $3, R12; \
	MOVQ tiles_bRow(DI), R13; \
	SHLQ $3, R13; \
	MOVQ tiles_ahead(DI), R14; \
	MOVQ tiles_count(DI), R15

#define POINT(corner, stride) \
	MOVQ corner, AX; \
	MOVQ stride(DI), R10; \
	SHLQ $3, R10; \
	LEAQ (R10)(R10*2), R11; \
	LEAQ (AX)(R10*4), BX

#define ADVANCE(corner, step) \
	MOVQ step(DI), AX; \
	LEAQ (corner)(AX*8), corner

// KERNEL defines the function for one shape of tile. ROWS applies its argument
// to each row's address and accumulators; the other macros serve one row.
#define KERNEL(name, ROWS, CLEAR, LOADB, TERM, PUT, ADD, MIX) \
TEXT name(SB), NOSPLIT|NOFRAME, $0; \
tile: \
	POINT(R9, tiles_cRow); \
	ROWS(CLEAR); \
	POINT(SI, tiles_aRow); \
	MOVQ R8, DX; \
	MOVQ tiles_depth(DI), CX; \
	PCALIGN $32; \
term: \
	LOADB; \
	PREFETCHT1 (R14); \
	ROWS(TERM); \
	ADDQ R12, AX; \
	ADDQ R12, BX; \
	ADDQ R13, DX; \
	ADDQ tiles_aheadStep(DI), R14; \
	DECQ CX; \
	JNZ  term; \
	POINT(R9, tiles_cRow); \
	VBROADCASTSD tiles_alpha(DI), ALPHA; \
	MOVQ tiles_beta(DI), CX; \
	MOVQ $0x3ff0000000000000, DX; \
	CMPQ CX, DX; \
	JEQ  add; \
	SHLQ $1, CX; \
	JNZ  mix; \
	ROWS(PUT); \
	JMP  next; \
mix: \
	VBROADCASTSD tiles_beta(DI), BETA; \
	ROWS(MIX); \
	JMP  next; \
add: \
	ROWS(ADD); \
next: \
	ADVANCE(SI, tiles_aStep); \
	ADVANCE(R8, tiles_bStep); \
	ADVANCE(R9, tiles_cStep); \
	DECQ R15; \
	JNZ  tile; \
	VZEROUPPER; \
	RET

// ENTRY lists a kernel in the file's jump table.
#define ENTRY(offset, name) DATA kernels<>+offset(SB)/8, $name(SB)

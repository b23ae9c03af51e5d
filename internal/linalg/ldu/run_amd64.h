// The body of a function that runs a list of ops, with its runArgs in AX. The
// includer defines the tile of sums that is held in registers:
//
//	HEIGHT       its most rows: 4, 6 or 8
//	TALL_TILES   runs the tiles of more than 4 rows: empty, TILES_TO_6 or TILES_TO_8
//	ROWi(F, c)   applies F to the address c and the three registers of row i
//	ZERO, FMA, ADD, STORE   such functions F, for the registers in use
//	LOAD         loads the input row at the offset AX
//
// R15 the op        DI the frame      R8 its stride      DX what to prefetch
// R14 the next output index           BX the next input index, up to CX
// SI the coefficients, with the steps R9 (R10 = 3, R11 = 5, R12 = 7 times) and R13

	MOVQ runArgs_ops(AX), R15
	MOVQ runArgs_count(AX), BX
	IMULQ $op__size, BX
	ADDQ R15, BX
	MOVQ BX, END_OF_OPS
	MOVQ runArgs_frame(AX), DI
	MOVQ runArgs_stride(AX), R8
	MOVQ AX, ARGS

	FLUSH

nextop:
	MOVQ ARGS, AX
	MOVBLZX op_part(R15), BX
	MOVQ runArgs_parts(AX)(BX*8), SI
	MOVQ op_at(R15), BX
	LEAQ (SI)(BX*BYTES), SI
	MOVQ runArgs_ahead(AX), DX
	ADDQ SI, DX
	MOVQ runArgs_index(AX), AX
	MOVL op_out(R15), BX
	LEAQ (AX)(BX*4), R14
	MOVL op_in(R15), BX
	LEAQ (AX)(BX*4), BX
	MOVQ BX, INPUTS
	MOVBLZX op_inner(R15), CX
	LEAQ (BX)(CX*4), CX
	MOVBLZX op_rowStep(R15), R9
	SHLQ SHIFT, R9
	LEAQ (R9)(R9*2), R10
	LEAQ (R9)(R9*4), R11
	LEAQ (R10)(R9*4), R12
	MOVBLZX op_innerStep(R15), R13
	SHLQ SHIFT, R13
	MOVBLZX op_rows(R15), AX

	// AX rows are left. Two tiles of half the height beat a full one and a sliver.
nexttile:
	MOVQ AX, BX
	CMPQ AX, $HEIGHT
	JLE chosen
	MOVQ $HEIGHT, BX
	CMPQ AX, $(HEIGHT+HEIGHT/2)
	JGE chosen
	LEAQ 1(AX), BX
	SHRQ $1, BX

chosen:
	SUBQ BX, AX
	MOVQ AX, ROWS_LEFT
	MOVQ BX, AX
	IMULQ R9, BX
	ADDQ SI, BX
	MOVQ BX, NEXT_TILE
	MOVQ INPUTS, BX

	TALL_TILES
	CMPQ AX, $3
	JGT tile4
	JEQ tile3
	CMPQ AX, $2
	JEQ tile2

	TILE(ROWS1, 1, loop1, store1)
tile2:
	TILE(ROWS2, 2, loop2, store2)
tile3:
	TILE(ROWS3, 3, loop3, store3)
tile4:
	TILE(ROWS4, 4, loop4, store4)

tiledone:
	MOVQ NEXT_TILE, SI
	MOVQ ROWS_LEFT, AX
	TESTQ AX, AX
	JNE nexttile
	ADDQ $op__size, R15
	CMPQ R15, END_OF_OPS
	JNE nextop

	LDMXCSR SAVED_MODE
	VZEROUPPER
	RET

#undef LOAD
#undef ZERO
#undef FMA
#undef ADD
#undef STORE

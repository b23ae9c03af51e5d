// The vector kernels, shared by both instruction sets. The including file
// defines the registers V0–V3 (scratch), A0–A3 (sums) and S0–S2 (scalars), the
// lanes in a vector, the masked moves, and the functions' names.
//
// SI, DI, R8, R9, R10  the slices, in the order of the arguments
// AX  the current entry        CX  entries left

#define LOAD(at, v) VMOVUPD at, v
#define STORE(v, at) VMOVUPD v, at

#define TWO_SLICES MOVQ x_base+0(FP), SI; MOVQ x_len+8(FP), CX; MOVQ y_base+24(FP), DI
#define FINISH VZEROUPPER; RET

// SWEEP applies STEP to four vectors at a time, then to one, then to a masked rest.
#define SWEEP(STEP) \
	XORQ AX, AX; \
	SUBQ $(4*LANES), CX; \
	JLT  few; \
	PCALIGN $32; \
four: \
	STEP(LOAD, STORE, 0, A0); \
	STEP(LOAD, STORE, (8*LANES), A1); \
	STEP(LOAD, STORE, (16*LANES), A2); \
	STEP(LOAD, STORE, (24*LANES), A3); \
	ADDQ $(4*LANES), AX; \
	SUBQ $(4*LANES), CX; \
	JGE  four; \
few: \
	ADDQ $(3*LANES), CX; \
	JLT  rest; \
one: \
	STEP(LOAD, STORE, 0, A0); \
	ADDQ $LANES, AX; \
	SUBQ $LANES, CX; \
	JGE  one; \
rest: \
	ADDQ $LANES, CX; \
	JEQ  done; \
	SETMASK; \
	STEP(LOADEND, STOREEND, 0, A1); \
done: \
	NOP

// SUM is SWEEP for a STEP that accumulates. It leaves the total in X0.
#define SUM(STEP) \
	VXORPD X4, X4, X4; \
	VXORPD X5, X5, X5; \
	VXORPD X6, X6, X6; \
	VXORPD X7, X7, X7; \
	SWEEP(STEP); \
	VADDPD A1, A0, A0; \
	VADDPD A3, A2, A2; \
	VADDPD A2, A0, V0; \
	NARROW; \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPD X1, X0, X0; \
	VUNPCKHPD X0, X0, X1; \
	VADDSD X1, X0, X0

#define DOT_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	LD(o(DI)(AX*8), V1); \
	VFMADD231PD V0, V1, sum

// func(x, y []float64) float64
TEXT DOT(SB), NOSPLIT, $0-56
	TWO_SLICES
	SUM(DOT_STEP)
	VMOVSD X0, ret+48(FP)
	FINISH

#define AXPY_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	LD(o(DI)(AX*8), V1); \
	VFMADD231PD V0, S0, V1; \
	ST(V1, o(DI)(AX*8))

// func(x, y []float64, alpha float64)
TEXT AXPY(SB), NOSPLIT, $0-56
	TWO_SLICES
	VBROADCASTSD alpha+48(FP), S0
	SWEEP(AXPY_STEP)
	FINISH

#define SCALE_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	VMULPD V0, S0, V0; \
	ST(V0, o(SI)(AX*8))

// func(x []float64, alpha float64)
TEXT SCALE(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	VBROADCASTSD alpha+24(FP), S0
	SWEEP(SCALE_STEP)
	FINISH

#define MUL_EACH_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	LD(o(DI)(AX*8), V1); \
	VMULPD V0, V1, V1; \
	ST(V1, o(DI)(AX*8))

// func(x, y []float64)
TEXT MUL_EACH(SB), NOSPLIT, $0-48
	TWO_SLICES
	SWEEP(MUL_EACH_STEP)
	FINISH

#define ADD_SQUARES_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	LD(o(DI)(AX*8), V1); \
	VFMADD231PD V0, V0, V1; \
	ST(V1, o(DI)(AX*8))

// func(x, y []float64)
TEXT ADD_SQUARES(SB), NOSPLIT, $0-48
	TWO_SLICES
	SWEEP(ADD_SQUARES_STEP)
	FINISH

#define ROTATE_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	LD(o(DI)(AX*8), V1); \
	VMULPD V0, S0, V2; \
	VMULPD V1, S0, V3; \
	VFMADD231PD V1, S1, V2; \
	VFNMADD231PD V0, S1, V3; \
	ST(V2, o(SI)(AX*8)); \
	ST(V3, o(DI)(AX*8))

// func(x, y []float64, c, s float64)
TEXT ROTATE(SB), NOSPLIT, $0-64
	TWO_SLICES
	VBROADCASTSD c+48(FP), S0
	VBROADCASTSD s+56(FP), S1
	SWEEP(ROTATE_STEP)
	FINISH

#define DIVIDE_SHIFTED_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	LD(o(DI)(AX*8), V1); \
	VSUBPD S0, V0, V0; \
	VSUBPD S1, V0, V0; \
	VDIVPD V0, V1, V1; \
	ST(V1, o(R8)(AX*8))

// func(x, y, out []float64, origin, shift float64)
TEXT DIVIDE_SHIFTED(SB), NOSPLIT, $0-88
	TWO_SLICES
	MOVQ out_base+48(FP), R8
	VBROADCASTSD origin+72(FP), S0
	VBROADCASTSD shift+80(FP), S1
	SWEEP(DIVIDE_SHIFTED_STEP)
	FINISH

#define MUL_RATIOS_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	LD(o(DI)(AX*8), V1); \
	VSUBPD S2, V0, V2; \
	VSUBPD S0, V0, V0; \
	VSUBPD S1, V0, V0; \
	VDIVPD V2, V0, V0; \
	VMULPD V0, V1, V1; \
	ST(V1, o(DI)(AX*8))

// func(x, y []float64, origin, shift, pole float64)
TEXT MUL_RATIOS(SB), NOSPLIT, $0-72
	TWO_SLICES
	VBROADCASTSD origin+48(FP), S0
	VBROADCASTSD shift+56(FP), S1
	VBROADCASTSD pole+64(FP), S2
	SWEEP(MUL_RATIOS_STEP)
	FINISH

#define UPDATE_ROW_STEP(LD, ST, o, sum) \
	LD(o(SI)(AX*8), V0); \
	LD(o(DI)(AX*8), V1); \
	LD(o(R8)(AX*8), V2); \
	VFNMADD231PD V1, S1, V0; \
	VFNMADD231PD V2, S0, V0; \
	LD(o(R9)(AX*8), V1); \
	LD(o(R10)(AX*8), V2); \
	VFMADD231PD V0, V1, sum; \
	VFMADD231PD V0, S2, V2; \
	ST(V0, o(SI)(AX*8)); \
	ST(V2, o(R10)(AX*8))

// func(x, v, w, u, y []float64, vi, wi, ui float64) float64
TEXT UPDATE_ROW(SB), NOSPLIT, $0-152
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ v_base+24(FP), DI
	MOVQ w_base+48(FP), R8
	MOVQ u_base+72(FP), R9
	MOVQ y_base+96(FP), R10
	VBROADCASTSD vi+120(FP), S0
	VBROADCASTSD wi+128(FP), S1
	VBROADCASTSD ui+136(FP), S2
	SUM(UPDATE_ROW_STEP)
	VMOVSD X0, ret+144(FP)
	FINISH

// The kernels in single precision. A vector of 32 bytes holds a row of 8 numbers.

#define SINGLE
#include "tile_amd64.h"

#define SIZE 32
#define XOR VXORPS
#define IN0 Y0
#define IN1 Y1
#define IN2 Y2
#define FACTOR Y3

#define HEIGHT 6
#define TALL_TILES TILES_TO_6
#define ROW0(F, c) F(c, Y4, Y5, unused)
#define ROW1(F, c) F(c, Y6, Y7, unused)
#define ROW2(F, c) F(c, Y8, Y9, unused)
#define ROW3(F, c) F(c, Y10, Y11, unused)
#define ROW4(F, c) F(c, Y12, Y13, unused)
#define ROW5(F, c) F(c, Y14, Y15, unused)

// func runSingle256x2(a *runArgs)
TEXT ·runSingle256x2(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD2
#define ZERO(c, u, v, w) ZERO2(c, u, v, w)
#define FMA(c, u, v, w) FMA2(c, u, v, w)
#define ADD(c, u, v, w) ADD2(c, u, v, w)
#define STORE(c, u, v, w) STORE2(c, u, v, w)
#include "run_amd64.h"

#undef HEIGHT
#undef TALL_TILES
#define HEIGHT 8
#define TALL_TILES TILES_TO_8
#define ROW6(F, c) F(c, Y5, unused, unused)
#define ROW7(F, c) F(c, Y7, unused, unused)

// func runSingle256x1(a *runArgs)
TEXT ·runSingle256x1(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD1
#define ZERO(c, u, v, w) ZERO1(c, u, v, w)
#define FMA(c, u, v, w) FMA1(c, u, v, w)
#define ADD(c, u, v, w) ADD1(c, u, v, w)
#define STORE(c, u, v, w) STORE1(c, u, v, w)
#include "run_amd64.h"

// This one needs AVX-512.
//
// func runSingleNarrow(a *runArgs)
TEXT ·runSingleNarrow(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD1
#define ZERO(c, u, v, w) ZERO1(c, u, v, w)
#define FMA(c, u, v, w) FMA_SPREADING(c, u)
#define ADD(c, u, v, w) ADD1(c, u, v, w)
#define STORE(c, u, v, w) STORE1(c, u, v, w)
#include "run_amd64.h"

// func blendSingle256(a *blendArgs)
TEXT ·blendSingle256(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#include "blend_amd64.h"

#undef SIZE
#undef XOR
#undef IN0
#undef IN1
#undef FACTOR
#undef ROW0
#undef ROW1
#undef ROW2
#undef ROW3
#undef ROW4
#undef ROW5
#undef ROW6
#undef ROW7
#define SIZE 64
#define XOR VPXORQ
#define IN0 Z0
#define IN1 Z1
#define FACTOR Z3
#define ROW0(F, c) F(c, Z4, Z5, unused)
#define ROW1(F, c) F(c, Z6, Z7, unused)
#define ROW2(F, c) F(c, Z8, Z9, unused)
#define ROW3(F, c) F(c, Z10, Z11, unused)
#define ROW4(F, c) F(c, Z12, Z13, unused)
#define ROW5(F, c) F(c, Z14, Z15, unused)
#define ROW6(F, c) F(c, Z16, Z17, unused)
#define ROW7(F, c) F(c, Z18, Z19, unused)

// func runSingle512x1(a *runArgs)
TEXT ·runSingle512x1(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD1
#define ZERO(c, u, v, w) ZERO1(c, u, v, w)
#define FMA(c, u, v, w) FMA_SPREADING(c, u)
#define ADD(c, u, v, w) ADD1(c, u, v, w)
#define STORE(c, u, v, w) STORE1(c, u, v, w)
#include "run_amd64.h"

// func runSingle512x2(a *runArgs)
TEXT ·runSingle512x2(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD2
#define ZERO(c, u, v, w) ZERO2(c, u, v, w)
#define FMA(c, u, v, w) FMA2(c, u, v, w)
#define ADD(c, u, v, w) ADD2(c, u, v, w)
#define STORE(c, u, v, w) STORE2(c, u, v, w)
#include "run_amd64.h"

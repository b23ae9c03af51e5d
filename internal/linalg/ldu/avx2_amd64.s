#include "tile_amd64.h"

#define SIZE 32
#define XOR VXORPD
#define IN0 Y0
#define IN1 Y1
#define IN2 Y2
#define FACTOR Y3

// Twelve registers hold four rows of three vectors, or six rows of two.
#define HEIGHT 4
#define TALL_TILES
#define ROW0(F, c) F(c, Y4, Y5, Y6)
#define ROW1(F, c) F(c, Y7, Y8, Y9)
#define ROW2(F, c) F(c, Y10, Y11, Y12)
#define ROW3(F, c) F(c, Y13, Y14, Y15)

// func run256x3(a *runArgs)
TEXT ·run256x3(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD3
#define ZERO(c, u, v, w) ZERO3(c, u, v, w)
#define FMA(c, u, v, w) FMA3(c, u, v, w)
#define ADD(c, u, v, w) ADD3(c, u, v, w)
#define STORE(c, u, v, w) STORE3(c, u, v, w)
#include "run_amd64.h"

#undef HEIGHT
#undef TALL_TILES
#define HEIGHT 6
#define TALL_TILES TILES_TO_6
#define ROW4(F, c) F(c, Y6, Y9, unused)
#define ROW5(F, c) F(c, Y12, Y15, unused)

// func run256x1(a *runArgs)
TEXT ·run256x1(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD1
#define ZERO(c, u, v, w) ZERO1(c, u, v, w)
#define FMA(c, u, v, w) FMA1(c, u, v, w)
#define ADD(c, u, v, w) ADD1(c, u, v, w)
#define STORE(c, u, v, w) STORE1(c, u, v, w)
#include "run_amd64.h"

// func run256x2(a *runArgs)
TEXT ·run256x2(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD2
#define ZERO(c, u, v, w) ZERO2(c, u, v, w)
#define FMA(c, u, v, w) FMA2(c, u, v, w)
#define ADD(c, u, v, w) ADD2(c, u, v, w)
#define STORE(c, u, v, w) STORE2(c, u, v, w)
#include "run_amd64.h"

// func blend256(a *blendArgs)
TEXT ·blend256(SB), NOSPLIT, $0-8
	MOVQ a+0(FP), AX
#include "blend_amd64.h"

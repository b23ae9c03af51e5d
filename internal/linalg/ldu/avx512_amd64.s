#include "tile_amd64.h"

#define SIZE 64
#define XOR VPXORQ
#define IN0 Z0
#define IN1 Z1
#define IN2 Z2
#define FACTOR Z3

#define HEIGHT 8
#define TALL_TILES TILES_TO_8
#define ROW0(F, c) F(c, Z4, Z5, Z6)
#define ROW1(F, c) F(c, Z7, Z8, Z9)
#define ROW2(F, c) F(c, Z10, Z11, Z12)
#define ROW3(F, c) F(c, Z13, Z14, Z15)
#define ROW4(F, c) F(c, Z16, Z17, Z18)
#define ROW5(F, c) F(c, Z19, Z20, Z21)
#define ROW6(F, c) F(c, Z22, Z23, Z24)
#define ROW7(F, c) F(c, Z25, Z26, Z27)

// func run512x1(a *runArgs)
TEXT ·run512x1(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD1
#define ZERO(c, u, v, w) ZERO1(c, u, v, w)
#define FMA(c, u, v, w) FMA_SPREADING(c, u)
#define ADD(c, u, v, w) ADD1(c, u, v, w)
#define STORE(c, u, v, w) STORE1(c, u, v, w)
#include "run_amd64.h"

// func run512x2(a *runArgs)
TEXT ·run512x2(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD2
#define ZERO(c, u, v, w) ZERO2(c, u, v, w)
#define FMA(c, u, v, w) FMA2(c, u, v, w)
#define ADD(c, u, v, w) ADD2(c, u, v, w)
#define STORE(c, u, v, w) STORE2(c, u, v, w)
#include "run_amd64.h"

// func run512x3(a *runArgs)
TEXT ·run512x3(SB), NOSPLIT, $48-8
	MOVQ a+0(FP), AX
#define LOAD LOAD3
#define ZERO(c, u, v, w) ZERO3(c, u, v, w)
#define FMA(c, u, v, w) FMA3(c, u, v, w)
#define ADD(c, u, v, w) ADD3(c, u, v, w)
#define STORE(c, u, v, w) STORE3(c, u, v, w)
#include "run_amd64.h"

// func blend512(a *blendArgs)
TEXT ·blend512(SB), NOSPLIT, $0-8
	MOVQ a+0(FP), AX
#include "blend_amd64.h"

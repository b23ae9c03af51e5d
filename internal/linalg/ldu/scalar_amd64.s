#include "go_asm.h"
#include "textflag.h"

#define SIZE 8
#define IN0 X0
#define IN1 X1
#define IN2 X2
#define FACTOR X3
#define SPREAD VMOVSD
#define TIMES VMULSD
#define ACCUMULATE VFMADD231SD
#define MOVE VMOVSD

// func blend64(a *blendArgs)
TEXT ·blend64(SB), NOSPLIT, $0-8
	MOVQ a+0(FP), AX
#include "blend_amd64.h"

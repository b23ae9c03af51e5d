#include "textflag.h"

// laneMasks, read from entry i on, masks the first 4−i lanes.
DATA ·laneMasks+0(SB)/8, $-1
DATA ·laneMasks+8(SB)/8, $-1
DATA ·laneMasks+16(SB)/8, $-1
DATA ·laneMasks+24(SB)/8, $-1
GLOBL ·laneMasks(SB), RODATA|NOPTR, $64

#define LANES 4
#define SETMASK NEGQ CX; LEAQ ·laneMasks(SB), BX; VMOVUPD 32(BX)(CX*8), Y11
#define LOADEND(at, v) VMASKMOVPD at, Y11, v
#define STOREEND(v, at) VMASKMOVPD v, Y11, at
#define NARROW NOP

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define A0 Y4
#define A1 Y5
#define A2 Y6
#define A3 Y7
#define S0 Y8
#define S1 Y9
#define S2 Y10

#define DOT ·dotAVX2
#define AXPY ·axpyAVX2
#define SCALE ·scaleAVX2
#define MUL_EACH ·mulEachAVX2
#define ADD_SQUARES ·addSquaresAVX2
#define ROTATE ·rotateAVX2
#define DIVIDE_SHIFTED ·divideShiftedAVX2
#define MUL_RATIOS ·mulRatiosAVX2
#define UPDATE_ROW ·updateRowAVX2

#include "vector_amd64.h"

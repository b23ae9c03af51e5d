#include "textflag.h"

#define LANES 8
#define SETMASK MOVL $1, BX; SHLL CX, BX; DECL BX; KMOVW BX, K1
#define LOADEND(at, v) VMOVUPD.Z at, K1, v
#define STOREEND(v, at) VMOVUPD v, K1, at
#define NARROW VEXTRACTF64X4 $1, Z0, Y1; VADDPD Y1, Y0, Y0

#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define A0 Z4
#define A1 Z5
#define A2 Z6
#define A3 Z7
#define S0 Z8
#define S1 Z9
#define S2 Z10

#define DOT ·dotAVX512
#define AXPY ·axpyAVX512
#define SCALE ·scaleAVX512
#define MUL_EACH ·mulEachAVX512
#define ADD_SQUARES ·addSquaresAVX512
#define ROTATE ·rotateAVX512
#define DIVIDE_SHIFTED ·divideShiftedAVX512
#define MUL_RATIOS ·mulRatiosAVX512
#define UPDATE_ROW ·updateRowAVX512

#include "vector_amd64.h"

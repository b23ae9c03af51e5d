#include "textflag.h"
#include "go_asm.h"
#include "tile_amd64.h"

// Tiles of up to 6 rows and 8 columns, in three widths: up to 4 columns, up to
// 7, and all 8, which needs no mask. Y0–Y11 accumulate, Y12 and Y13 hold a row
// of B, and Y15 masks the last vector of each row.

#define ALPHA Y12
#define BETA Y13

#define ROWS1(F) F((AX), Y0, Y1)
#define ROWS2(F) ROWS1(F); F((AX)(R10*1), Y2, Y3)
#define ROWS3(F) ROWS2(F); F((AX)(R10*2), Y4, Y5)
#define ROWS4(F) ROWS3(F); F((AX)(R11*1), Y6, Y7)
#define ROWS5(F) ROWS4(F); F((BX), Y8, Y9)
#define ROWS6(F) ROWS5(F); F((BX)(R10*1), Y10, Y11)

#define CLEAR4(at, x, y) PREFETCHT0 at; VXORPD x, x, x
#define CLEAR7(at, x, y) CLEAR4(at, x, y); VXORPD y, y, y
#define CLEAR8(at, x, y) CLEAR7(at, x, y)

#define LOADB4 VMASKMOVPD (DX), Y15, Y12
#define LOADB7 VMOVUPD (DX), Y12; VMASKMOVPD 32(DX), Y15, Y13
#define LOADB8 VMOVUPD (DX), Y12; VMOVUPD 32(DX), Y13

#define TERM4(at, x, y) VBROADCASTSD at, Y14; VFMADD231PD Y14, Y12, x
#define TERM7(at, x, y) TERM4(at, x, y); VFMADD231PD Y14, Y13, y
#define TERM8(at, x, y) TERM7(at, x, y)

#define PUTALL(at, x) VMULPD ALPHA, x, x; VMOVUPD x, at
#define PUTEND(at, x) VMULPD ALPHA, x, x; VMASKMOVPD x, Y15, at
#define ADDALL(at, x) VFMADD213PD at, ALPHA, x; VMOVUPD x, at
#define ADDEND(at, x) VMASKMOVPD at, Y15, Y14; VFMADD213PD Y14, ALPHA, x; VMASKMOVPD x, Y15, at
#define MIXALL(at, x) VMULPD at, BETA, Y14; VFMADD213PD Y14, ALPHA, x; VMOVUPD x, at
#define MIXEND(at, x) VMASKMOVPD at, Y15, Y14; VMULPD Y14, BETA, Y14; VFMADD213PD Y14, ALPHA, x; VMASKMOVPD x, Y15, at

#define PUT4(at, x, y) PUTEND(at, x)
#define PUT7(at, x, y) PUTALL(at, x); PUTEND(32 at, y)
#define PUT8(at, x, y) PUTALL(at, x); PUTALL(32 at, y)
#define ADD4(at, x, y) ADDEND(at, x)
#define ADD7(at, x, y) ADDALL(at, x); ADDEND(32 at, y)
#define ADD8(at, x, y) ADDALL(at, x); ADDALL(32 at, y)
#define MIX4(at, x, y) MIXEND(at, x)
#define MIX7(at, x, y) MIXALL(at, x); MIXEND(32 at, y)
#define MIX8(at, x, y) MIXALL(at, x); MIXALL(32 at, y)

#define WIDTH4(name, ROWS) KERNEL(name, ROWS, CLEAR4, LOADB4, TERM4, PUT4, ADD4, MIX4)
#define WIDTH7(name, ROWS) KERNEL(name, ROWS, CLEAR7, LOADB7, TERM7, PUT7, ADD7, MIX7)
#define WIDTH8(name, ROWS) KERNEL(name, ROWS, CLEAR8, LOADB8, TERM8, PUT8, ADD8, MIX8)

WIDTH4(tile1x4<>, ROWS1)
WIDTH4(tile2x4<>, ROWS2)
WIDTH4(tile3x4<>, ROWS3)
WIDTH4(tile4x4<>, ROWS4)
WIDTH4(tile5x4<>, ROWS5)
WIDTH4(tile6x4<>, ROWS6)

WIDTH7(tile1x7<>, ROWS1)
WIDTH7(tile2x7<>, ROWS2)
WIDTH7(tile3x7<>, ROWS3)
WIDTH7(tile4x7<>, ROWS4)
WIDTH7(tile5x7<>, ROWS5)
WIDTH7(tile6x7<>, ROWS6)

WIDTH8(tile1x8<>, ROWS1)
WIDTH8(tile2x8<>, ROWS2)
WIDTH8(tile3x8<>, ROWS3)
WIDTH8(tile4x8<>, ROWS4)
WIDTH8(tile5x8<>, ROWS5)
WIDTH8(tile6x8<>, ROWS6)

ENTRY(0, tile1x4<>)
ENTRY(8, tile2x4<>)
ENTRY(16, tile3x4<>)
ENTRY(24, tile4x4<>)
ENTRY(32, tile5x4<>)
ENTRY(40, tile6x4<>)
ENTRY(48, tile1x7<>)
ENTRY(56, tile2x7<>)
ENTRY(64, tile3x7<>)
ENTRY(72, tile4x7<>)
ENTRY(80, tile5x7<>)
ENTRY(88, tile6x7<>)
ENTRY(96, tile1x8<>)
ENTRY(104, tile2x8<>)
ENTRY(112, tile3x8<>)
ENTRY(120, tile4x8<>)
ENTRY(128, tile5x8<>)
ENTRY(136, tile6x8<>)
GLOBL kernels<>(SB), RODATA, $144

// func multiplyAVX2(t *tiles)
TEXT ·multiplyAVX2(SB), NOSPLIT|NOFRAME, $0-8
	MOVQ    t+0(FP), DI
	MOVQ    tiles_cols(DI), CX
	MOVQ    tiles_rows(DI), BX
	CMPQ    CX, $4
	JLE     mask
	ADDQ    $6, BX
	CMPQ    CX, $8
	JLT     mask
	ADDQ    $6, BX

mask:
	NEGQ    CX
	ANDQ    $3, CX
	LEAQ    ·laneMasks(SB), AX
	VMOVUPD (AX)(CX*8), Y15
	LEAQ    kernels<>(SB), AX
	MOVQ    -8(AX)(BX*8), AX
	ENTER
	JMP     AX

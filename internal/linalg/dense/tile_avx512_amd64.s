#include "textflag.h"
#include "go_asm.h"
#include "tile_amd64.h"

// Tiles of up to 8 rows and 3 vectors. Z0–Z23 accumulate, Z24–Z26 hold a row of
// B, and K1 masks the last vector of each row.

#define ALPHA Z30
#define BETA Z31

#define ROWS1(F) F((AX), Z0, Z1, Z2)
#define ROWS2(F) ROWS1(F); F((AX)(R10*1), Z3, Z4, Z5)
#define ROWS3(F) ROWS2(F); F((AX)(R10*2), Z6, Z7, Z8)
#define ROWS4(F) ROWS3(F); F((AX)(R11*1), Z9, Z10, Z11)
#define ROWS5(F) ROWS4(F); F((BX), Z12, Z13, Z14)
#define ROWS6(F) ROWS5(F); F((BX)(R10*1), Z15, Z16, Z17)
#define ROWS7(F) ROWS6(F); F((BX)(R10*2), Z18, Z19, Z20)
#define ROWS8(F) ROWS7(F); F((BX)(R11*1), Z21, Z22, Z23)

#define CLEAR1(at, x, y, z) PREFETCHT0 at; VPXORQ x, x, x
#define CLEAR2(at, x, y, z) CLEAR1(at, x, y, z); CLEAR1(64 at, y, y, y)
#define CLEAR3(at, x, y, z) CLEAR2(at, x, y, z); CLEAR1(128 at, z, z, z)

#define LOADB1 VMOVUPD.Z (DX), K1, Z24
#define LOADB2 VMOVUPD (DX), Z24; VMOVUPD.Z 64(DX), K1, Z25
#define LOADB3 VMOVUPD (DX), Z24; VMOVUPD 64(DX), Z25; VMOVUPD.Z 128(DX), K1, Z26

#define TERM1(at, x, y, z) VFMADD231PD.BCST at, Z24, x
#define TERM2(at, x, y, z) VBROADCASTSD at, Z27; VFMADD231PD Z27, Z24, x; VFMADD231PD Z27, Z25, y
#define TERM3(at, x, y, z) TERM2(at, x, y, z); VFMADD231PD Z27, Z26, z

#define PUTALL(at, x) VMULPD ALPHA, x, x; VMOVUPD x, at
#define PUTEND(at, x) VMULPD ALPHA, x, x; VMOVUPD x, K1, at
#define ADDALL(at, x) VFMADD213PD at, ALPHA, x; VMOVUPD x, at
#define ADDEND(at, x) VFMADD213PD at, ALPHA, K1, x; VMOVUPD x, K1, at
#define MIXALL(at, x) VMULPD at, BETA, Z27; VFMADD213PD Z27, ALPHA, x; VMOVUPD x, at
#define MIXEND(at, x) VMULPD.Z at, BETA, K1, Z27; VFMADD213PD Z27, ALPHA, x; VMOVUPD x, K1, at

#define PUT1(at, x, y, z) PUTEND(at, x)
#define PUT2(at, x, y, z) PUTALL(at, x); PUTEND(64 at, y)
#define PUT3(at, x, y, z) PUTALL(at, x); PUTALL(64 at, y); PUTEND(128 at, z)
#define ADD1(at, x, y, z) ADDEND(at, x)
#define ADD2(at, x, y, z) ADDALL(at, x); ADDEND(64 at, y)
#define ADD3(at, x, y, z) ADDALL(at, x); ADDALL(64 at, y); ADDEND(128 at, z)
#define MIX1(at, x, y, z) MIXEND(at, x)
#define MIX2(at, x, y, z) MIXALL(at, x); MIXEND(64 at, y)
#define MIX3(at, x, y, z) MIXALL(at, x); MIXALL(64 at, y); MIXEND(128 at, z)

#define WIDTH1(name, ROWS) KERNEL(name, ROWS, CLEAR1, LOADB1, TERM1, PUT1, ADD1, MIX1)
#define WIDTH2(name, ROWS) KERNEL(name, ROWS, CLEAR2, LOADB2, TERM2, PUT2, ADD2, MIX2)
#define WIDTH3(name, ROWS) KERNEL(name, ROWS, CLEAR3, LOADB3, TERM3, PUT3, ADD3, MIX3)

WIDTH1(tile1x1<>, ROWS1)
WIDTH1(tile2x1<>, ROWS2)
WIDTH1(tile3x1<>, ROWS3)
WIDTH1(tile4x1<>, ROWS4)
WIDTH1(tile5x1<>, ROWS5)
WIDTH1(tile6x1<>, ROWS6)
WIDTH1(tile7x1<>, ROWS7)
WIDTH1(tile8x1<>, ROWS8)

WIDTH2(tile1x2<>, ROWS1)
WIDTH2(tile2x2<>, ROWS2)
WIDTH2(tile3x2<>, ROWS3)
WIDTH2(tile4x2<>, ROWS4)
WIDTH2(tile5x2<>, ROWS5)
WIDTH2(tile6x2<>, ROWS6)
WIDTH2(tile7x2<>, ROWS7)
WIDTH2(tile8x2<>, ROWS8)

WIDTH3(tile1x3<>, ROWS1)
WIDTH3(tile2x3<>, ROWS2)
WIDTH3(tile3x3<>, ROWS3)
WIDTH3(tile4x3<>, ROWS4)
WIDTH3(tile5x3<>, ROWS5)
WIDTH3(tile6x3<>, ROWS6)
WIDTH3(tile7x3<>, ROWS7)
WIDTH3(tile8x3<>, ROWS8)

ENTRY(0, tile1x1<>)
ENTRY(8, tile2x1<>)
ENTRY(16, tile3x1<>)
ENTRY(24, tile4x1<>)
ENTRY(32, tile5x1<>)
ENTRY(40, tile6x1<>)
ENTRY(48, tile7x1<>)
ENTRY(56, tile8x1<>)
ENTRY(64, tile1x2<>)
ENTRY(72, tile2x2<>)
ENTRY(80, tile3x2<>)
ENTRY(88, tile4x2<>)
ENTRY(96, tile5x2<>)
ENTRY(104, tile6x2<>)
ENTRY(112, tile7x2<>)
ENTRY(120, tile8x2<>)
ENTRY(128, tile1x3<>)
ENTRY(136, tile2x3<>)
ENTRY(144, tile3x3<>)
ENTRY(152, tile4x3<>)
ENTRY(160, tile5x3<>)
ENTRY(168, tile6x3<>)
ENTRY(176, tile7x3<>)
ENTRY(184, tile8x3<>)
GLOBL kernels<>(SB), RODATA, $192

// func multiplyAVX512(t *tiles)
TEXT ·multiplyAVX512(SB), NOSPLIT|NOFRAME, $0-8
	MOVQ  t+0(FP), DI
	MOVQ  tiles_cols(DI), BX
	DECQ  BX
	MOVQ  BX, CX
	ANDQ  $7, CX
	MOVL  $2, AX
	SHLL  CX, AX
	DECL  AX
	KMOVW AX, K1
	ANDQ  $-8, BX
	ADDQ  tiles_rows(DI), BX
	LEAQ  kernels<>(SB), AX
	MOVQ  -8(AX)(BX*8), AX
	ENTER
	JMP   AX

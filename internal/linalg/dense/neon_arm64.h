#include "go_asm.h"
#include "textflag.h"

// Go's assembler lacks these instructions on vectors of two doubles. They take the
// numbers of registers in Go's order, so that SUB2(m, n, d) sets Vd ← Vn − Vm.
#define ADD2(m, n, d) WORD $(0x4E60D400 | (m)<<16 | (n)<<5 | (d))
#define SUB2(m, n, d) WORD $(0x4EE0D400 | (m)<<16 | (n)<<5 | (d))
#define MUL2(m, n, d) WORD $(0x6E60DC00 | (m)<<16 | (n)<<5 | (d))
#define DIV2(m, n, d) WORD $(0x6E60FC00 | (m)<<16 | (n)<<5 | (d))

// ACROSS sets Fd to the sum of the two halves of Vn.
#define ACROSS(n, d) WORD $(0x7E70D800 | (n)<<5 | (d))

#define ZERO(v) VMOVI $0, v.B16

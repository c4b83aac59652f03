//go:build !purego

#include "textflag.h"

#define XOR VPXORQ
#define BYTES 64
#define B0 Z24
#define B1 Z25
#define B2 Z26
#define A Z27
#include "tile_amd64.h"

// func wideTile(c *float64, stride int, a, b *float64, panelLen, rows int)
TEXT ·wideTile(SB), NOSPLIT, $0-48
	MOVQ c+0(FP), DI
	MOVQ stride+8(FP), R8
	MOVQ a+16(FP), SI
	MOVQ b+24(FP), BX
	MOVQ panelLen+32(FP), DX
	MOVQ rows+40(FP), CX
	SHLQ $3, DX
	ZERO(Z0, Z1, Z2)
	ZERO(Z3, Z4, Z5)
	ZERO(Z6, Z7, Z8)
	ZERO(Z9, Z10, Z11)
	ZERO(Z12, Z13, Z14)
	ZERO(Z15, Z16, Z17)
	ZERO(Z18, Z19, Z20)
	ZERO(Z21, Z22, Z23)

row:
	VMOVUPD (BX), B0
	VMOVUPD (BX)(DX*1), B1
	VMOVUPD (BX)(DX*2), B2
	MULTIPLY(0, Z0, Z1, Z2)
	MULTIPLY(8, Z3, Z4, Z5)
	MULTIPLY(16, Z6, Z7, Z8)
	MULTIPLY(24, Z9, Z10, Z11)
	MULTIPLY(32, Z12, Z13, Z14)
	MULTIPLY(40, Z15, Z16, Z17)
	MULTIPLY(48, Z18, Z19, Z20)
	MULTIPLY(56, Z21, Z22, Z23)
	ADDQ    $64, SI
	ADDQ    $64, BX
	DECQ    CX
	JG      row

	STORE(Z0, Z1, Z2)
	STORE(Z3, Z4, Z5)
	STORE(Z6, Z7, Z8)
	STORE(Z9, Z10, Z11)
	STORE(Z12, Z13, Z14)
	STORE(Z15, Z16, Z17)
	STORE(Z18, Z19, Z20)
	STORE(Z21, Z22, Z23)
	VZEROUPPER
	RET

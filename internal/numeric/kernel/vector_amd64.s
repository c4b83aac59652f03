//go:build !purego

#include "textflag.h"

// func pack(dst *float64, row []float64, weight float64, first, second int)
TEXT ·pack(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         row_base+8(FP), SI
	MOVQ         row_len+16(FP), CX
	VBROADCASTSD weight+32(FP), Y1
	MOVQ         first+40(FP), DX
	MOVQ         second+48(FP), BX

panel:
	VMULPD  (SI), Y1, Y0
	VMOVUPD Y0, (DI)
	ADDQ    $32, SI
	LEAQ    (DI)(DX*8), DI
	XCHGQ   DX, BX
	SUBQ    $4, CX
	JG      panel
	VZEROUPPER
	RET

#define XOR VXORPD
#define BYTES 32
#define B0 Y12
#define B1 Y13
#define B2 Y14
#define A Y15
#include "tile_amd64.h"

// func tile(c *float64, stride int, a, b *float64, panelLen, rows int)
TEXT ·tile(SB), NOSPLIT, $0-48
	MOVQ c+0(FP), DI
	MOVQ stride+8(FP), R8
	MOVQ a+16(FP), SI
	MOVQ b+24(FP), BX
	MOVQ panelLen+32(FP), DX
	MOVQ rows+40(FP), CX
	SHLQ $3, DX
	ZERO(Y0, Y1, Y2)
	ZERO(Y3, Y4, Y5)
	ZERO(Y6, Y7, Y8)
	ZERO(Y9, Y10, Y11)

row:
	VMOVUPD (BX), B0
	VMOVUPD (BX)(DX*1), B1
	VMOVUPD (BX)(DX*2), B2
	MULTIPLY(0, Y0, Y1, Y2)
	MULTIPLY(8, Y3, Y4, Y5)
	MULTIPLY(16, Y6, Y7, Y8)
	MULTIPLY(24, Y9, Y10, Y11)
	ADDQ    $32, SI
	ADDQ    $32, BX
	DECQ    CX
	JG      row

	STORE(Y0, Y1, Y2)
	STORE(Y3, Y4, Y5)
	STORE(Y6, Y7, Y8)
	STORE(Y9, Y10, Y11)
	VZEROUPPER
	RET

// TERM adds term AX+i of the combination to four columns in register r.
#define TERM(i, r) \
	MOVQ         (8*i)(R9)(AX*8), BX; \
	VBROADCASTSD (8*i)(R8)(AX*8), Y4; \
	VFMADD231PD  (SI)(BX*8), Y4, r

// func combine(dst, c, src []float64, at []int)
TEXT ·combine(SB), NOSPLIT, $0-96
	CMPB ·hasVector(SB), $0
	JNE  vector
	JMP  ·combineGo(SB)

vector:
#define START(offset, r) VXORPD r, r, r
#define ADVANCE(bytes)
#include "combine_amd64.h"
#undef START
#undef ADVANCE

// func chain(dst, c, src []float64, at []int, a, b []float64)
TEXT ·chain(SB), NOSPLIT, $0-144
	CMPB ·hasVector(SB), $0
	JNE  vector
	JMP  ·chainGo(SB)

vector:
	CMPB  ·hasWide(SB), $0
	JEQ   narrow
	MOVQ  dst_len+8(FP), CX
	TESTQ $7, CX
	JNE   narrow
	JMP   ·wideChain(SB)

narrow:
	MOVQ a_base+96(FP), R11
	MOVQ b_base+120(FP), R12

#define START(offset, r) VMOVUPD offset(R11), r; VMULPD offset(R12), r, r
#define ADVANCE(bytes) ADDQ $bytes, R11; ADDQ $bytes, R12
#include "combine_amd64.h"

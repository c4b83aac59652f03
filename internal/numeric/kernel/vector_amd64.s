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
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ c_base+24(FP), R8
	MOVQ c_len+32(FP), DX
	MOVQ src_base+48(FP), SI
	MOVQ at_base+72(FP), R9
	LEAQ -1(DX), R10

columns:
	TESTQ  CX, CX
	JLE    done
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	XORQ   AX, AX
	CMPQ   CX, $16
	JL     pairs
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

	// Sixteen columns at a time.
wide:
	CMPQ        AX, DX
	JGE         storeWide
	TERM(0, Y0)
	VFMADD231PD 32(SI)(BX*8), Y4, Y1
	VFMADD231PD 64(SI)(BX*8), Y4, Y2
	VFMADD231PD 96(SI)(BX*8), Y4, Y3
	INCQ        AX
	JMP         wide

storeWide:
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	ADDQ    $128, DI
	ADDQ    $128, SI
	SUBQ    $16, CX
	JMP     columns

	// Four columns at a time, in two sums so that the multiplications overlap.
pairs:
	CMPQ AX, R10
	JGE  last
	TERM(0, Y0)
	TERM(1, Y1)
	ADDQ $2, AX
	JMP  pairs

last:
	CMPQ AX, DX
	JGE  storeNarrow
	TERM(0, Y0)

storeNarrow:
	VADDPD  Y1, Y0, Y0
	VMOVUPD Y0, (DI)
	ADDQ    $32, DI
	ADDQ    $32, SI
	SUBQ    $4, CX
	JG      columns

done:
	VZEROUPPER
	RET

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

// func wideChain(dst, c, src []float64, at []int, a, b []float64)
TEXT ·wideChain(SB), NOSPLIT, $0-144
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ c_base+24(FP), R8
	MOVQ c_len+32(FP), DX
	MOVQ src_base+48(FP), SI
	MOVQ at_base+72(FP), R9
	MOVQ a_base+96(FP), R11
	MOVQ b_base+120(FP), R12

#define START(offset, r) VMOVUPD offset(R11), r; VMULPD offset(R12), r, r
#define SOURCE VBROADCASTSD (R8)(AX*8), Z4; MOVQ (R9)(AX*8), BX; LEAQ (SI)(BX*8), BX; INCQ AX
#define ADVANCE(bytes) ADDQ $bytes, DI; ADDQ $bytes, SI; ADDQ $bytes, R11; ADDQ $bytes, R12

columns:
	XORQ   AX, AX
	CMPQ   CX, $8
	JL     done
	START(0, Z0)
	VPXORQ Z1, Z1, Z1
	JE     eight
	START(64, Z1)
	CMPQ   CX, $32
	JL     sixteen
	START(128, Z2)
	START(192, Z3)

thirtyTwo:
	CMPQ        AX, DX
	JGE         storeThirtyTwo
	SOURCE
	VFMADD231PD (BX), Z4, Z0
	VFMADD231PD 64(BX), Z4, Z1
	VFMADD231PD 128(BX), Z4, Z2
	VFMADD231PD 192(BX), Z4, Z3
	JMP         thirtyTwo

storeThirtyTwo:
	VMOVUPD Z0, (DI)
	VMOVUPD Z1, 64(DI)
	VMOVUPD Z2, 128(DI)
	VMOVUPD Z3, 192(DI)
	ADVANCE(256)
	SUBQ    $32, CX
	JMP     columns

sixteen:
	CMPQ        AX, DX
	JGE         storeSixteen
	SOURCE
	VFMADD231PD (BX), Z4, Z0
	VFMADD231PD 64(BX), Z4, Z1
	JMP         sixteen

storeSixteen:
	VMOVUPD Z0, (DI)
	VMOVUPD Z1, 64(DI)
	ADVANCE(128)
	SUBQ    $16, CX
	JMP     columns

	// The even and the odd terms have a sum each, as in AVX2, so that both round alike.
eight:
	CMPQ        AX, DX
	JGE         storeEight
	SOURCE
	VFMADD231PD (BX), Z4, Z0
	CMPQ        AX, DX
	JGE         storeEight
	SOURCE
	VFMADD231PD (BX), Z4, Z1
	JMP         eight

storeEight:
	VADDPD  Z1, Z0, Z0
	VMOVUPD Z0, (DI)

done:
	VZEROUPPER
	RET

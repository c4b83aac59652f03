// The body of combine and of chain. START(offset, r) sets register r to what its sum starts from,
// and ADVANCE(bytes) moves on what START reads.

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
	START(0, Y0)
	VXORPD Y1, Y1, Y1
	XORQ   AX, AX
	CMPQ   CX, $16
	JL     pairs
	START(32, Y1)
	START(64, Y2)
	START(96, Y3)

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
	ADVANCE(128)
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
	ADVANCE(32)
	SUBQ    $4, CX
	JG      columns

done:
	VZEROUPPER
	RET

// The steps of a tile, for one row of three accumulators. The including file defines:
//   XOR         the instruction that clears a register
//   BYTES       the size of a register
//   A           the register for an entry of a
//   B0, B1, B2  the registers that hold a row of b

#define ZERO(r0, r1, r2) \
	XOR r0, r0, r0; \
	XOR r1, r1, r1; \
	XOR r2, r2, r2

#define MULTIPLY(offset, r0, r1, r2) \
	VBROADCASTSD offset(SI), A; \
	VFMADD231PD  B0, A, r0;     \
	VFMADD231PD  B1, A, r1;     \
	VFMADD231PD  B2, A, r2

#define STORE(r0, r1, r2) \
	VADDPD  (DI), r0, r0;          \
	VADDPD  BYTES(DI), r1, r1;     \
	VADDPD  (2*BYTES)(DI), r2, r2; \
	VMOVUPD r0, (DI);              \
	VMOVUPD r1, BYTES(DI);         \
	VMOVUPD r2, (2*BYTES)(DI);     \
	LEAQ    (DI)(R8*8), DI

#include "textflag.h"

// func orWordsAVX2(dst, src []uint64)
// The last four words may overlap those before them, which does no harm to an OR.
TEXT ·orWordsAVX2(SB), NOSPLIT, $0-48
	MOVQ    dst_base+0(FP), DI
	MOVQ    src_base+24(FP), SI
	MOVQ    src_len+32(FP), CX
	SUBQ    $4, CX
	VMOVDQU (SI)(CX*8), Y1
	VPOR    (DI)(CX*8), Y1, Y1
	XORQ    AX, AX

step:
	VMOVDQU (SI)(AX*8), Y0
	VPOR    (DI)(AX*8), Y0, Y0
	VMOVDQU Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     step
	VMOVDQU Y1, (DI)(CX*8)
	VZEROUPPER
	RET

#include "textflag.h"

#define FLOOR    Y15 // zeroExponent
#define SHIFTER  Y14 // 2^52: a small integer added to it stands in its lowest bits
#define BIASED   Y13 // 2^52 + 1023
#define FRACTION Y12 // the mask of a float's fraction
#define ONE      Y11

#define BROADCAST(bits, y) \
	MOVQ         $bits, AX \
	VMOVQ        AX, X0    \
	VPBROADCASTQ X0, y

// FACTORS puts the offsets of a term's cells in AX and BX, and their summed exponents in Y2.
#define FACTORS(term) \
	MOVL    0(term), AX      \
	MOVL    4(term), BX      \
	SHLQ    $6, AX           \
	SHLQ    $6, BX           \
	VMOVUPD 32(SI)(AX*1), Y2 \
	VADDPD  32(SI)(BX*1), Y2, Y2

// func addProductsAVX2(cells, out []quad, terms []term, starts []int32)
TEXT ·addProductsAVX2(SB), NOSPLIT, $0-96
	MOVQ  cells_base+0(FP), SI
	MOVQ  out_base+24(FP), DI
	MOVQ  out_len+32(FP), CX
	MOVQ  terms_base+48(FP), R8
	MOVQ  starts_base+72(FP), R9
	TESTQ CX, CX
	JZ    done
	BROADCAST(0xC3B0000000000000, FLOOR)
	BROADCAST(0x4330000000000000, SHIFTER)
	BROADCAST(0x43300000000003FF, BIASED)
	BROADCAST(0x000FFFFFFFFFFFFF, FRACTION)
	BROADCAST(0x3FF0000000000000, ONE)
	MOVL  (R9), AX
	LEAQ  (R8)(AX*8), R10 // the next term

step:
	ADDQ $4, R9
	MOVL (R9), AX
	LEAQ (R8)(AX*8), R11 // the end of the step's terms
	FACTORS(R10)
	VMAXPD FLOOR, Y2, Y0
	LEAQ 8(R10), R12
	CMPQ R12, R11
	JNE  top

	// A lone product needs no aligning.
	VMOVUPD (SI)(AX*1), Y1
	VMULPD  (SI)(BX*1), Y1, Y1
	VSUBPD  Y0, BIASED, Y0
	MOVQ    R11, R10
	JMP     normalize

top:
	FACTORS(R12)
	VMAXPD Y2, Y0, Y0
	ADDQ   $8, R12
	CMPQ   R12, R11
	JNE    top
	VSUBPD Y0, BIASED, Y0
	VXORPD Y1, Y1, Y1

	// Y0 is BIASED less the top exponent. In a lane whose terms are all zero it is
	// inexact and the sum is noise, which normalize turns into another zero.
sum:
	FACTORS(R10)
	VADDPD      Y0, Y2, Y2
	VMAXPD      SHIFTER, Y2, Y2
	VPSLLQ      $52, Y2, Y2
	VMOVUPD     (SI)(AX*1), Y3
	VMULPD      (SI)(BX*1), Y3, Y3
	VFMADD231PD Y2, Y3, Y1
	ADDQ        $8, R10
	CMPQ        R10, R11
	JNE         sum

normalize:
	VPSRLQ  $52, Y1, Y2
	VPOR    SHIFTER, Y2, Y2
	VSUBPD  Y0, Y2, Y2
	VPAND   FRACTION, Y1, Y1
	VPOR    ONE, Y1, Y1
	VMOVUPD Y1, (DI)
	VMOVUPD Y2, 32(DI)
	ADDQ    $64, DI
	DECQ    CX
	JNZ     step
	VZEROUPPER

done:
	RET

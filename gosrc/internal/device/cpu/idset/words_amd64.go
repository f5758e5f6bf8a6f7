package idset

import "golang.org/x/sys/cpu"

// minVector is the fewest words that repay a call of assembly.
const minVector = 8

// orWords sets in dst the bits of src, which is no longer.
func orWords(dst, src []uint64) {
	if len(src) >= minVector && cpu.X86.HasAVX2 {
		orWordsAVX2(dst[:len(src)], src)
	} else {
		orEachWord(dst, src)
	}
}

// orWordsAVX2 takes at least four words.
//
//go:noescape
func orWordsAVX2(dst, src []uint64)

//go:build !amd64

package idset

// orWords sets in dst the bits of src, which is no longer.
func orWords(dst, src []uint64) { orEachWord(dst, src) }

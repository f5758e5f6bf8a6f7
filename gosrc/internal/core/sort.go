package core

import (
	"cmp"
	"encoding/binary"
	"slices"
	"unsafe"
)

// SortValues puts items in the order of Pool.Compare on their values, which are of type t.
func SortValues[T any](run *Run, pool *Pool, t Type, items []T, value func(T) Value) {
	if t == Symbol && len(items) > fewTexts {
		sortByText(run, items, func(item T) string { return pool.Text(value(item)) })
		return
	}
	slices.SortFunc(items, func(a, b T) int {
		run.Poll()
		return pool.Compare(t, value(a), value(b))
	})
}

// fewTexts is the most texts that are sorted by comparing them whole.
const fewTexts = 8

// keyed is an item with keyBytes of its text, and below them how many bytes were left, up to keyBytes+1.
type keyed[T any] struct {
	key  uint64
	item T
}

const keyBytes = 7

func keyOfText(text string) uint64 {
	var key [keyBytes + 1]byte
	copy(key[:], text)
	key[keyBytes] = byte(min(len(text), keyBytes+1))
	return binary.BigEndian.Uint64(key[:])
}

// sortByText sorts by the texts' first bytes, and ties by the next. So it waits for a text's
// memory once for each of those steps, where comparing would wait at every comparison.
func sortByText[T any](run *Run, items []T, text func(T) string) {
	type tie struct {
		items []keyed[T]
		depth int // the bytes that their texts share
	}
	bytes := int64(len(items)) * int64(unsafe.Sizeof(keyed[T]{}))
	run.Charge(bytes)
	defer run.Release(bytes)
	all := make([]keyed[T], len(items))
	for i, item := range items {
		all[i].item = item
	}
	for ties := []tie{{all, 0}}; len(ties) > 0; {
		rest, depth := ties[len(ties)-1].items, ties[len(ties)-1].depth
		if ties = ties[:len(ties)-1]; len(rest) <= fewTexts {
			slices.SortFunc(rest, func(a, b keyed[T]) int { return cmp.Compare(text(a.item), text(b.item)) })
			continue
		}
		for i := range rest {
			run.Poll()
			rest[i].key = keyOfText(text(rest[i].item)[depth:])
		}
		slices.SortFunc(rest, func(a, b keyed[T]) int {
			run.Poll()
			return cmp.Compare(a.key, b.key)
		})
		for n := 1; len(rest) > 0; rest, n = rest[n:], 1 {
			for n < len(rest) && rest[n].key == rest[0].key {
				n++
			}
			if n > 1 && byte(rest[0].key) > keyBytes {
				ties = append(ties, tie{rest[:n], depth + keyBytes})
			}
		}
	}
	for i := range items {
		items[i] = all[i].item
	}
}

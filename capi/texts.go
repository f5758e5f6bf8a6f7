package main

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// textEnd follows each text of a list, which crosses the ABI as one array of uint8. UTF-8 never has that byte.
const textEnd = "\xff"

// texts returns a copy of such a list, which is not nil.
func (j *job) texts(b buffer) []string {
	packed := numbers[uint8](j, b)
	texts := make([]string, 0, bytes.Count(packed, []byte(textEnd)))
	for rest := string(packed); rest != ""; {
		if len(texts)%pollEvery == 0 {
			j.Poll()
		}
		text, after, ended := strings.Cut(rest, textEnd)
		if !ended || !utf8.ValidString(text) {
			check(inputError("text %d of a list is not UTF-8, or lacks its end", len(texts)+1))
		}
		texts, rest = append(texts, text), after
	}
	return texts
}

// exportTexts gives the caller such a list, or nil for none.
func (j *job) exportTexts(texts []string) *exported {
	if texts == nil {
		return nil
	}
	size := len(texts)
	for _, text := range texts {
		size += len(text)
	}
	packed := make([]uint8, 0, size)
	for i, text := range texts {
		if i%pollEvery == 0 {
			j.Poll()
		}
		packed = append(append(packed, strings.ToValidUTF8(text, "\uFFFD")...), textEnd...)
	}
	return new(j.export(packed))
}

package prob

import (
	"encoding/binary"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// speller finds a goal's template from its text alone, because parsing a goal costs
// more than evaluating it. It splits plain text into a skeleton and integers. The
// first goal with a skeleton is parsed, which shows the integers that are indexes;
// the key of any other is the skeleton, with those numbered and the rest as they are.
type speller struct {
	*Engine
	parse    Parser
	indexes  goalIndexes // of the last goal
	key      []byte
	integers []core.Value
}

// template returns a goal's template, and leaves its indexes in s.indexes.
func (s *speller) template(run *core.Run, text string) *template {
	plain := s.split(text)
	skeleton := len(s.key)
	if isIndex, known := s.skeletons.Get(string(s.key)); plain && known {
		s.number(isIndex)
		if t, found := s.spellings.Get(string(s.key)); found {
			s.hits.Add(1)
			return t
		}
	}
	goal := parseGoal(text, s.parse)
	s.indexes.clear()
	numbered := s.places().number(goal, &s.indexes)
	t := s.Engine.template(run, goal, numbered)
	if plain && s.cached && numbered.fits && s.indexes.symbols.Len() == 0 && slices.Equal(numbered.integers, s.integers) {
		s.key = s.key[:skeleton]
		s.skeletons.Put(string(s.key), numbered.isIndex, int64(2*skeleton))
		s.number(numbered.isIndex)
		s.spellings.Put(string(s.key), t, t.bytes()+int64(len(s.key)))
	}
	return t
}

// maxPlainDigits keeps an integer within every integer type.
const maxPlainDigits = 9

// split sets the skeleton and the integers. It reports false if the text has anything
// but ASCII names, small natural numbers, brackets, bars, commas and spaces.
func (s *speller) split(text string) bool {
	s.key, s.integers = append(s.key[:0], s.era...), s.integers[:0]
	for len(text) > 0 {
		end, digits, value := 0, 0, core.Value(0)
		for ; end < len(text) && isNameByte(text[end]); end++ {
			if digit := text[end] - '0'; digit <= 9 {
				digits, value = digits+1, 10*value+core.Value(digit)
			}
		}
		switch {
		case end == 0 && strings.IndexByte("()[]|, ", text[0]) >= 0:
			end, s.key = 1, append(s.key, text[0])
		case end > 0 && text[0] > '9':
			s.key = append(s.key, text[:end]...)
		case end > 0 && digits == end && digits <= maxPlainDigits:
			s.key, s.integers = append(s.key, '#'), append(s.integers, value)
		default:
			return false
		}
		text = text[end:]
	}
	return true
}

func isNameByte(c byte) bool { return c|0x20-'a' < 26 || c-'0' <= 9 || c == '_' }

// number completes the key, and sets the indexes.
func (s *speller) number(isIndex []bool) {
	s.indexes.clear()
	s.key = append(s.key, '.')
	for i, v := range s.integers {
		if isIndex[i] {
			number, _ := s.indexes.integers.Add(s.integers[i : i+1])
			v = core.Value(number)
		}
		s.key = binary.AppendUvarint(s.key, uint64(v))
	}
}

package dimacs

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/count"
	"pyxlog/gosrc/internal/sat/sattest"
)

func read(run *core.Run, name, text string) (f *File, err error) {
	err = sattest.Catch(func() { f = Read(run, name, strings.NewReader(text)) })
	return f, err
}

func show(f *File) string {
	list := func(clause []sat.Lit) (numbers []int32) {
		for _, lit := range clause {
			numbers = append(numbers, lit.DIMACS())
		}
		return numbers
	}
	text := fmt.Sprint(f.Vars)
	for _, clause := range f.Hard.All() {
		text += fmt.Sprint(" ", list(clause))
	}
	for i, clause := range f.Soft.All() {
		text += fmt.Sprintf(" %d%v", f.Costs[i], list(clause))
	}
	return text
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

const sample = "c a comment\np cnf 3 2\n1 -2 0\n2 3 0\n"

func TestFormsOfOneFormula(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(sample)
	require.NoError(t, err)
	for name, text := range map[string]string{
		"plain":    sample,
		"SATLIB":   sample + "%\n0\n\n",
		"CRLF":     strings.ReplaceAll(sample, "\n", "\r\n"),
		"CR":       strings.ReplaceAll(sample, "\n", "\r"),
		"BOM":      "\ufeff" + sample,
		"UTF-16":   utf16,
		"gzip":     zipped("\ufeff" + sample),
		"DOS end":  sample + "\x1a",
		"spacing":  "  p  cnf\t3 2 \n\n 1\n-2\nc between\n0 +2 3 0 c after",
		"comments": "c" + strings.Repeat("\xe9", 100_000) + "\ncomment\nc p q\n" + sample,
	} {
		run := sattest.Run(t, 1)
		f, err := read(run, "f", text)
		require.NoError(t, err, name)
		assert.Equal(t, "3 [1 -2] [2 3]", show(f), name)
		assert.False(t, f.WCNF, name)
		assert.Empty(t, run.Warnings(), name)
	}
}

func TestWCNF(t *testing.T) {
	for text, want := range map[string]string{
		"p wcnf 2 3 9\n9 1 2 0\n4 -1 0\n12 -2 0\n":       "2 [1 2] [-2] 4[-1]",
		"p wcnf 2 2\n9 1 2 0\n4 0\n":                     "2 9[1 2] 4[]",
		"c new\nh 1 2 0\n4 -1 0\n":                       "2 [1 2] 4[-1]",
		"4 -1 0\n0 3 0":                                  "3 4[-1] 0[3]",
		"p wcnf 1 1 18446744073709551615\nh 1 0\n":       "1 [1]",
		"p wcnf 1 1 9223372036854775808\n4294967297 1 0": "1 4294967297[1]",
	} {
		f, err := read(sattest.Run(t, 1), "f.wcnf.gz", text)
		require.NoError(t, err, text)
		assert.Equal(t, want, show(f))
		assert.True(t, f.WCNF)
	}
}

func TestWeights(t *testing.T) {
	for lines, want := range map[string]float64{
		"w 1 0.25":                                   0.125, // Cachet: variable 2 has 1/2
		"w\t1\t0.25 \nw 2 -1":                        0.25,
		"c p weight 1 0.25 0":                        0.25,
		"c p weight -1 1/4 0":                        0.75,
		"c p weight 1 3 0\nc p weight -1 5 0":        3,
		"w 2 -1 0\nw -2 2.5e-1 0":                    -1,
		"w 1 2\nw -1 3":                              2,
		"c p show 2 0\nc p weight 1 .5 0\nw 2 0.5 0": 0.5,
	} {
		run := sattest.Run(t, 16)
		f, err := read(run, "f", "p cnf 2 2\n"+lines+"\n1 0\n2 0\n")
		require.NoError(t, err, lines)
		got, _ := count.Count(run, count.Problem{Formula: &f.Hard, Vars: f.Vars, Weights: &f.Weights, Shown: f.Shown}).Weight.Float64()
		assert.Equal(t, want, got, lines)
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct{ text, place, says string }{
		{"", "f", "no header"},
		{"1 2 0\n", "f", "no header"},
		{"-1 2 0\n", "f:1:1", "p cnf"},
		{"p dnf 1 1\n", "f:1:3", "cnf or wcnf"},
		{"p cnf 1\n", "f:1:8", "line ends"},
		{"p cnf 99999999999 1\n", "f:1:7", "number of variables"},
		{"p cnf 1 1 1 0\n", "f:1:11", "end of the header"},
		{"p cnf 1 1\np cnf 1 1\n", "f:2:1", "header comes after"},
		{"p cnf 2 1\r\n\r\n1 x 0\r\n", "f:3:3", `found "x"`},
		{"p cnf 2 1\n1 -2147483648 0\n", "f:2:3", "literal"},
		{"p cnf 2 3\n1 0\n", "f:1:1", "promises 3 clauses"},
		{"p cnf 2 3\n1 0\n2 1", "f:3:1", "no end"},
		{"p wcnf 2 1\n1.5 1 0\n", "f:2:1", "cost"},
		{"p wcnf 2 2\n9223372036854775806 1 0\n1 2 0\n", "f:3:1", "add up"},
		{"p wcnf 1 0\nw 1 0.5 0\n", "f:2:1", "p cnf"},
		{"p cnf 1 0\nw 1 inf\n", "f:2:5", "weight"},
		{"p cnf 1 0\nw 1 1/0\n", "f:2:5", "weight"},
		{"p cnf 1 0\nw 1 1e999999999\n", "f:2:5", "weight"},
		{"p cnf 1 0\nw 1 0.5\nw 1 0.6\n", "f:3:5", "two different"},
		{zipped(sample)[:30], "f", "cannot be read"},
		{"\xfd7zXZ\x00", "f", "unpack"},
	} {
		_, err := read(sattest.Run(t, 1), "f", c.text)
		if assert.ErrorContains(t, err, c.says, c.text) {
			assert.Equal(t, c.place, core.AsError(err).Place.String(), c.text)
		}
	}
}

func TestHarmlessFaultsAreWarnings(t *testing.T) {
	for _, text := range []string{"p cnf 1 1\n1 2 0\n", "p cnf 2 0\n1 2 0\n", "p cnf 2 1\n1 2", "p cnf 2 5\nw 1 0.5\n1 2 0\n"} {
		run := sattest.Run(t, 1)
		f, err := read(run, "f", text)
		require.NoError(t, err, text)
		assert.Equal(t, "2 [1 2]", show(f))
		assert.Len(t, run.Warnings(), 1, text)
	}
}

func TestMemoryFollowsTheContent(t *testing.T) {
	run := sattest.Run(t, 1)
	_, err := read(run, "f", "p cnf 1000000000 1\n1000000000 0\n")
	require.NoError(t, err)
	assert.Less(t, run.Budget.Peak(), int64(1000))
	_, err = read(run, "f", zipped("p cnf 1 1\n"+strings.Repeat("1 ", 1<<20)))
	assert.Equal(t, core.ResourceExhausted, core.AsError(err).Code)
}

func FuzzRead(f *testing.F) {
	for _, text := range []string{sample, zipped(sample), "h 1 0\n3 -1 0", "p wcnf 1 1 2\n1 1 0", "p cnf 1 0\nw 1 -1\nc p show 1 0\nc p weight 2 1/3 0"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := read(sattest.Run(t, 4), "f", text)
		if err != nil {
			require.NotEqual(t, core.Internal, core.AsError(err).Code, "%v", err)
			require.NotEmpty(t, err.Error())
			return
		}
		require.GreaterOrEqual(t, file.Vars, max(file.Hard.Vars, file.Soft.Vars))
		require.Len(t, file.Costs, file.Soft.Len())
	})
}

package syntax

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

func parse(t *testing.T, pool *core.Pool, text string, dialect Dialect) *File {
	file, errs := Parse(core.NewRun(t.Context(), core.NewBudget(0), 1), pool, &core.Source{Text: text}, dialect)
	require.Empty(t, errs, text)
	return file
}

// show writes a tree with every operator in front of its operands, in braces.
func show(pool *core.Pool, n *Node) string {
	var args []string
	for _, arg := range n.Args {
		args = append(args, show(pool, arg))
	}
	switch inner := strings.Join(args, " "); {
	case n.Kind == Constant:
		return pool.Format(n.Literal.Type(), n.Literal.Bits)
	case n.Kind == Operator:
		return "{" + n.Text + " " + inner + "}"
	case n.Kind == List:
		return "[" + inner + "]"
	case n.Kind == OpenList:
		return "[" + inner + "...]"
	case len(args) > 0:
		return n.Text + "(" + inner + ")"
	default:
		return n.Text
	}
}

func TestGoals(t *testing.T) {
	for dialect, cases := range map[Dialect]map[string]string{
		XLOG: {
			"X is 1 - 2 - 3 * -Y":              "{is X {- {- 1 2} {* 3 {- Y}}}}",
			"X-1<-1":                           "{< {- X 1} -1}",
			"not know p(X)":                    "{not {know p(X)}}",
			"not(X)":                           "not(X)",
			"not (a, b)":                       "{not {, a b}}",
			"X = if(A) then 1 else 2 + 3":      "{= X {if A 1 {+ 2 3}}}",
			"X = if (A + 1) > 2 then a else b": "{= X {if {> {+ A 1} 2} a b}}",
			"T =.. [f, 1e3 | R]":               "{=.. T [f 1000.0 R...]}",
			`p("\u00e9\ud83d\ude00\t", -0.0)`:  `p("é😀\t" -0.0)`,
			"p(-9223372036854775808)":          "p(-9223372036854775808)",
			"p(\u00a0a /* b */ ) // c\n":       "p(a)",
		},
		ProbLog: {
			`(a, \+ b ; c ; d)`:                 "{; {, a {not b}} c d}",
			"X is 2 ** 3 mod 4 // -5":           "{is X {// {mod {** 2 3} 4} -5}}",
			`'it''s'(.5, 0x1f, a-b) % c` + "\n": "it's(0.5 31 {- a b})",
			`\+ X = Y`:                          "{not {= X Y}}",
			`\+(a)`:                             "{not a}",
			"p(+, [mod], =(A, B))":              "p(+ [mod] {= A B})",
		},
	} {
		for text, want := range cases {
			pool := core.NewPool()
			body := parse(t, pool, "h :- first, "+text+".", dialect).Clauses[0].Body
			require.Len(t, body, 2, text)
			assert.Equal(t, want, show(pool, body[1]), text)
		}
	}
}

func TestFlatFactsGetNoTree(t *testing.T) {
	pool := core.NewPool()
	file := parse(t, pool, `p(1, a). q(X) :- p(X, _). p(-2.5,"a").0.5::p(3, true). p(4, [b]).`, XLOG)
	require.Len(t, file.Facts, 2)
	assert.Equal(t, []int{2, 1}, []int{file.Facts[0].Rows, file.Facts[1].Rows})
	assert.Equal(t, file.Facts[0].Cells[1].Literal(), file.Facts[0].Cells[3].Literal())
	assert.Equal(t, []float64{0.5}, file.Facts[1].Probabilities)
	// The nodes of facts are used again, which must not touch those of the clauses between them.
	assert.Equal(t, "p(X _)", show(pool, file.Clauses[0].Body[0]))
	assert.Equal(t, "p(4 [b])", show(pool, file.Clauses[1].Heads[0].Atom))
}

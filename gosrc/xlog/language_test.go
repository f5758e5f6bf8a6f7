package xlog

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// readFiles returns the text of the files that match a pattern, by name.
func readFiles(t *testing.T, pattern string) map[string]string {
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	texts := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		texts[filepath.Base(path)] = string(text)
	}
	return texts
}

// inOneLine writes a table as the comments in the examples do.
func inOneLine(table *Table) string {
	var rows []string
	for row := range table.Len() {
		var cells []string
		for _, column := range table.rows.Columns {
			cells = append(cells, table.pool.Format(column.Type, column.At(row)))
		}
		rows = append(rows, strings.Join(cells, ", "))
	}
	switch {
	case len(rows) == 0:
		return "no"
	case len(table.names) == 0:
		return "yes"
	default:
		return strings.Join(rows, "; ")
	}
}

var answerComment = regexp.MustCompile(`(?m)^(?:\?-|query\().*\. +(?://|%) (.*)$`)

// checkExample compares each query's answer with the comment after it.
func checkExample(t *testing.T, source string, options Options) {
	var want, got []string
	for _, match := range answerComment.FindAllStringSubmatch(source, -1) {
		want = append(want, match[1])
	}
	require.NotEmpty(t, want)
	program := compiled(t, source, options)
	assert.Empty(t, program.Warnings())
	if len(program.logic.Queries) == 0 {
		inference, err := program.Infer(t.Context(), InferOptions{})
		require.NoError(t, err)
		for _, p := range inference.Prob {
			got = append(got, fmt.Sprintf("%.9g", p))
		}
	} else {
		result, err := program.Run(t.Context(), RunOptions{})
		require.NoError(t, err)
		for _, answer := range result.Answers {
			if got = append(got, inOneLine(answer.Rows)); answer.UndefinedCount > 0 {
				got[len(got)-1] += " | undefined: " + inOneLine(answer.Undefined)
			}
		}
	}
	assert.Equal(t, want, got)
}

func TestLanguage(t *testing.T) {
	for name, source := range readFiles(t, "testdata/language/*.xlog") {
		t.Run(name, func(t *testing.T) { checkExample(t, source, Options{}) })
	}
}

// CheckExample is for manual_test.go, which imports the command and so lies outside this package.
var CheckExample = checkExample

// Each program ends with the answers that ProbLog 2 gives, which tests/test_problog.py confirms.
func TestProbLogPrograms(t *testing.T) {
	recorded := regexp.MustCompile(`(?m)^%= (\S+) (\S+)$`)
	for name, source := range readFiles(t, "testdata/problog/*.pl") {
		t.Run(name, func(t *testing.T) {
			got := map[string]float64{}
			for atom, p := range marginals(t, compiled(t, source, Options{Name: name}), InferOptions{}) {
				got[strings.ReplaceAll(atom, " ", "")] = p
			}
			answers := recorded.FindAllStringSubmatch(source, -1)
			require.NotEmpty(t, answers)
			for _, answer := range answers {
				want, err := strconv.ParseFloat(answer[2], 64)
				require.NoError(t, err)
				assert.InDelta(t, want, got[answer[1]], 1e-9, answer[1])
				delete(got, answer[1])
			}
			for atom, p := range got {
				assert.Zero(t, p, atom)
			}
		})
	}
}

func TestThePapersListingsRun(t *testing.T) {
	paper, err := os.ReadFile("../../../shared/spec/xlog-paper.tex")
	if err != nil {
		t.Skip("the paper is not beside this checkout")
	}
	listings := map[string]string{}
	pattern := regexp.MustCompile(`(?s)\\begin\{lstlisting\}\[style=xlogstyle.*?label=\{lst:([\w-]+)\}\]\n(.*?)\\end\{lstlisting\}`)
	for _, match := range pattern.FindAllStringSubmatch(string(paper), -1) {
		listings[match[1]] = match[2]
	}
	folder := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, "graph_lib.xlog"), []byte(listings["graph-lib"]), 0o600))
	// The two listings that are left out only show a form. Those with no query get one here.
	cases := map[string]struct{ query, want string }{
		"hello": {"", "2; 3; 4"}, "graph-main": {"", "2; 3; 4"}, "agg": {"", "1, 3; 2, 1"},
		"graph-lib": {"?- reach(3, N).", "4"}, "types-ok": {"?- bridge(A, B).", "1, 2"},
		"arith": {"?- close(A, B).", "1, 2"}, "udf": {"?- norm_score(I, N).", "1, 0.0; 2, 0.7; 3, 1.0"},
	}
	require.ElementsMatch(t, append(slices.Collect(maps.Keys(cases)), "mnist-prog", "nn-decl", "ec-theory"), slices.Collect(maps.Keys(listings)))
	for label, each := range cases {
		result, err := compiled(t, listings[label]+each.query, Options{ModulePaths: []string{folder}}).Run(t.Context(), RunOptions{})
		require.NoError(t, err, label)
		assert.Equal(t, each.want, inOneLine(result.Answers[0].Rows), label)
	}
	assert.InDelta(t, labelChance(0, 0)*labelChance(1, 0),
		goalProbabilities(t, compiled(t, listings["mnist-prog"], Options{}), "addition(0, 1, 0)")[0], 1e-9)
}

func TestAListOfAnotherTypeIsLeftOutWithAWarning(t *testing.T) {
	source := "pred ids(list<u32>). tail([2]). tail([x]). ids(L) :- tail(T), append([1], T, L). ?- ids(L)."
	result, err := compiled(t, source, Options{}).Run(t.Context(), RunOptions{})
	require.NoError(t, err)
	assert.Equal(t, "[1, 2]", inOneLine(result.Answers[0].Rows))
	require.Len(t, result.Warnings, 1)
	assert.Contains(t, result.Warnings[0].Message, "no list<u32>")
}

func TestMaplistNeedsOneOfItsLists(t *testing.T) {
	_, err := compiled(t, "n(a, 1). both(A, B) :- maplist(n, A, B). ?- both(A, B).", Options{}).Run(t.Context(), RunOptions{})
	assert.ErrorContains(t, err, "error[UNSAFE]")
}

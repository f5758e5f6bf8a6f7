package datalog_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/plan"
)

// inShards compiles a source once for each shard, as workers do. It returns the rows of all the
// answers, and the most rows that a shard derived in recursions. With 0 shards it does not split.
func inShards(t *testing.T, source string, count int) (rows []string, most int64, err error) {
	for index := range max(count, 1) {
		run, program := datalogtest.NewRun(t, 1), datalogtest.Compile(t, source)
		job := datalog.Job{Program: program, Limit: -1, Trace: &datalog.Trace{}}
		if count > 0 {
			if job, _, err = datalog.Shard(run, job, plan.Shard{Index: index, Count: count}); err != nil {
				return nil, 0, err
			}
		}
		answers, err := datalog.Run(run, cpu.New(), job)
		if err != nil {
			return nil, 0, err
		}
		for i, answer := range answers {
			for truth, table := range []*core.Table{answer.Rows, answer.Undefined} {
				for _, row := range datalogtest.Text(program.Pool, table) {
					rows = append(rows, fmt.Sprint(i, truth, row))
				}
			}
		}
		var derived int64
		for _, step := range job.Trace.Steps {
			for i := 0; i < len(step.Rows) && step.Step.Stratum.Recursive; i++ {
				derived += step.Rows[i]
			}
		}
		most = max(most, derived)
	}
	return rows, most, nil
}

// eachQuery returns a source, and for each of its derived predicates the same with one query for all of that.
func eachQuery(t *testing.T, source string) []string {
	sources, rules := []string{source}, regexp.MustCompile(`(?m)^(\?-|:-).*$`).ReplaceAllString(source, "")
	for _, pred := range datalogtest.Compile(t, source).Preds {
		if !pred.Hidden && strings.HasPrefix(pred.Name, "p") {
			sources = append(sources, fmt.Sprintf("%s?- %s(%s).", rules, pred.Name, "A, B, C"[:3*len(pred.Types)-2]))
		}
	}
	return sources
}

func TestShardsOfRandomProgramsAddUp(t *testing.T) {
	var recursive uint64
	for seed := range *seeds / 2 {
		for _, source := range eachQuery(t, datalogtest.Random(seed).Source) {
			got, derived, err := inShards(t, source, 2+int(seed%2))
			if err != nil && strings.Contains(err.Error(), "cannot be split") {
				continue
			}
			want, _, wantErr := inShards(t, source, 0)
			if wantErr != nil {
				require.Error(t, err, source)
				require.Equal(t, core.AsError(wantErr).Code, core.AsError(err).Code, source)
				continue
			}
			require.NoError(t, err, source)
			require.ElementsMatch(t, want, got, source)
			recursive += uint64(min(derived, 1))
		}
	}
	t.Log(recursive, "programs with a recursion were split")
	require.Greater(t, recursive, *seeds/15)
}

const (
	leftClosure  = "r(X, Y) :- e(X, Y).\nr(X, Z) :- r(X, Y), e(Y, Z).\n"
	rightClosure = "r(X, Y) :- e(X, Y).\nr(X, Z) :- e(X, Y), r(Y, Z).\n"
)

func onRing(rules, node string) string {
	const nodes = 36
	for i := range nodes {
		rules += fmt.Sprintf(" e("+node+", "+node+").", i, (i+1)%nodes)
	}
	return rules
}

func TestEachShardDerivesOnlyItsShare(t *testing.T) {
	for _, source := range []string{
		onRing(leftClosure+"?- r(X, Y).", "%d"),
		onRing(leftClosure+"r(n0, far). r(far, n1). ?- r(X, Y).", "n%d"),
		onRing(rightClosure+"?- r(X, Y).", "at(%d)"),
		onRing(rightClosure+"?- r(X, X).", "%d"),
		onRing("r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), r(Y, Z). r(99, 1). ?- r(X, Y).", "%d"),
		onRing("odd(X, Y) :- e(X, Y). odd(X, Z) :- even(X, Y), e(Y, Z). even(X, Z) :- odd(X, Y), e(Y, Z). ?- even(X, Y).", "%d"),
		onRing(leftClosure+"size(count(Y), X) :- r(X, Y). ?- size(N, X). :- e(X, _), not r(X, X). ?- e(0, 1).", "%d"),
		onRing(leftClosure+"all(X, L) :- e(X, _), findall(Y, r(X, Y), L). ?- all(X, L).", "%d"),
		onRing("r(X, Y) :- e(A, Y), X is A + 100. r(X, Z) :- r(X, Y), e(Y, Z). r(7, 7) :- e(0, 1). ?- r(X, Y).", "%d"),
	} {
		want, whole, err := inShards(t, source, 0)
		require.NoError(t, err, source)
		got, most, err := inShards(t, source, 4)
		require.NoError(t, err, source)
		require.ElementsMatch(t, want, got, source)
		require.Less(t, most, whole/2, source)
	}
}

func TestAProgramThatCannotBeSplitSaysWhy(t *testing.T) {
	for rules, reason := range map[string]string{
		leftClosure + "?- r(0, Y).":                                               "split by Y, each shard would need all of the recursion of r/2, as r/2 on line 2",
		leftClosure + "?- r(0, 1).":                                               "the query on line 3 cannot be split into shards: it has no variable",
		leftClosure + "n(count(X)) :- r(X, Y).\n?- r(X, Y). ?- n(N).":             "split by N, each shard would need all of the recursion of r/2, as r/2 on line 3",
		leftClosure + "?- r(X, Y).\n:- r(X, Y), r(Y, X), X > 99.":                 "the constraint on line 4",
		"s(X, X) :- e(X, _).\ns(X, Y) :- e(A, X), s(A, B), e(B, Y).\n?- s(X, Y).": "s/2 on line 2 does not keep that column; split by Y",
	} {
		_, _, err := inShards(t, onRing(rules, "%d"), 2)
		require.ErrorContains(t, err, reason)
		require.Equal(t, core.Unsupported, core.AsError(err).Code)
	}
}

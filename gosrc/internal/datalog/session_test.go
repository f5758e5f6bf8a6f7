package datalog_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/logic"
)

func edge(program *logic.Program, from, to core.Value) datalog.Input {
	e := program.Named("e")[0]
	rows := core.NewTable(program.Preds[e].Types)
	rows.Append([]core.Value{from, to})
	return datalog.Input{Pred: e, Rows: rows}
}

const closure = "e(1, 2). e(2, 3). p(X, Y) :- e(X, Y). p(X, Z) :- p(X, Y), e(Y, Z). "

func TestAnUpdateTouchesOnlyWhatItMust(t *testing.T) {
	program := datalogtest.Compile(t, closure+"n(1). other(X) :- n(X), X > 0. all(count(X)) :- p(X, _). ?- all(N). ?- other(X).")
	run, session := datalogtest.NewRun(t, 1), datalog.NewSession(cpu.New(), program)
	defer session.Close()
	_, err := session.Evaluate(run, 0)
	require.NoError(t, err)

	require.NoError(t, session.Insert(run, edge(program, 3, 4)))
	assert.Equal(t, datalog.Delta{Inserted: 1, Incremental: 1, Recomputed: 1, Unchanged: 1}, session.Delta())
	require.NoError(t, session.Insert(run, edge(program, 1, 4)))
	assert.Equal(t, datalog.Delta{Inserted: 1, Incremental: 1, Unchanged: 2}, session.Delta())
	require.NoError(t, session.Delete(run, edge(program, 1, 4)))
	assert.Equal(t, datalog.Delta{Deleted: 1, Recomputed: 1, Unchanged: 2}, session.Delta())
	require.NoError(t, session.Delete(run, edge(program, 1, 4)))
	assert.Equal(t, datalog.Delta{Unchanged: 3}, session.Delta())
}

func TestAFailureAnywhereInAnUpdateChangesNothing(t *testing.T) {
	program := datalogtest.Compile(t, "#pragma negation = wfs\n"+closure+`
		win(X) :- p(X, Y), not win(Y). big(X) :- X > 3. walk(1). walk(Y) :- walk(X), e(X, Y), not big(Y).
		?- win(X). ?- walk(X). ?- p(X, Y).`)
	run, dev := datalogtest.NewRun(t, 1), &datalogtest.Device{}
	session := datalog.NewSession(dev, program)
	for _, update := range []func(*core.Run, datalog.Input) error{session.Insert, session.Delete} {
		before, err := session.Evaluate(run, -1)
		require.NoError(t, err)
		live := dev.Live
		for calls := 1; ; calls++ {
			if dev.FailIn = calls; update(run, edge(program, 3, 1)) == nil {
				require.Greater(t, calls, 5)
				break
			}
			after, err := session.Evaluate(run, -1)
			require.NoError(t, err)
			require.Equal(t, before, after)
			require.Equal(t, live, dev.Live)
		}
		dev.FailIn = 0
	}
	session.Close()
	assert.Zero(t, dev.Live)
}

// Every true answer of a random program has a proof, whose every line is a stored row or follows from earlier lines.
func TestProofsOfRandomPrograms(t *testing.T) {
	proved := 0
	for seed := range *seeds {
		program, run := datalogtest.Compile(t, datalogtest.Random(seed).Source), datalogtest.NewRun(t, 1)
		program.Constraints = nil
		session, facts := datalog.NewSession(cpu.New(), program), datalogtest.Facts(program)
		answers, err := session.Evaluate(run, 0)
		require.NoError(t, err)
		for i, query := range program.Queries {
			proof, err := session.Why(run, query)
			require.NoError(t, err, "seed %d", seed)
			require.Equal(t, answers[i].Count > 0, proof != nil, "seed %d", seed)
			for at, line := range proof {
				if line.Rule == nil {
					require.False(t, facts[line.Pred].Add(line.Row), "seed %d", seed)
				} else if len(line.Rule.Aggregations) == 0 {
					requireFollows(t, proof[:at], line)
					proved++
				}
			}
		}
		session.Close()
	}
	assert.Greater(t, proved, int(*seeds/4))
}

func requireFollows(t *testing.T, earlier []datalog.Inference, line datalog.Inference) {
	requireInstance := func(atom logic.Atom, of datalog.Inference) {
		require.True(t, atom.Pred == of.Pred && slices.EqualFunc(atom.Args, of.Row, func(arg logic.Arg, v core.Value) bool {
			return arg.IsVar() && line.Values[arg.Var] == v || !arg.IsVar() && arg.Value == v
		}))
	}
	requireInstance(line.Rule.Head, line)
	premises := line.Premises
	for _, l := range line.Rule.Body {
		if l.Kind == logic.Match && !l.Negated {
			requireInstance(l.Atom, earlier[premises[0]])
			premises = premises[1:]
		}
	}
}

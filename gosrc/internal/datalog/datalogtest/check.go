package datalogtest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
)

// NewRun returns a run that ends with the test.
func NewRun(t testing.TB, threads int) *core.Run {
	run := core.NewRun(context.Background(), core.NewBudget(1<<30), threads)
	t.Cleanup(run.End)
	return run
}

// Compile checks a program that must be right.
func Compile(t testing.TB, source string) *logic.Program {
	t.Helper()
	program, err := analysis.Check(NewRun(t, 1), []byte(source), analysis.Options{Name: "test.xlog"})
	require.NoError(t, err, source)
	return program
}

// Text returns the rows of a table as source text, which programs with different pools can share.
func Text(pool *core.Pool, table *core.Table) []string {
	rows := make([]string, table.Rows)
	for i := range rows {
		rows[i] = pool.FormatAtom("", table.Types(), table.Row(nil, i))
	}
	return rows
}

// outcome is what a run gives: for each query its true and its undefined rows, or a violation.
type outcome struct {
	Rows     [][]string
	Violated bool
}

func expect(run *core.Run, reference *logic.Program, stored World) (want outcome) {
	m := Evaluate(run, reference, stored)
	if m.Violates() {
		return outcome{Violated: true}
	}
	for _, query := range reference.Queries {
		var types []core.Type
		for _, v := range query.Columns {
			types = append(types, query.Vars[v].Type)
		}
		rows, undefined := m.Answer(query)
		want.Rows = append(want.Rows, Text(reference.Pool, rows.Table(types, reference.Pool)), Text(reference.Pool, undefined.Table(types, reference.Pool)))
	}
	return want
}

func observe(t testing.TB, program *logic.Program, answers []datalog.Answer, err error, where string) (got outcome) {
	if err != nil && core.AsError(err).Code == core.ConstraintViolated {
		return outcome{Violated: true}
	}
	require.NoError(t, err, where)
	for _, answer := range answers {
		require.Equal(t, []int64{int64(answer.Rows.Rows), int64(answer.Undefined.Rows)}, []int64{answer.Count, answer.UndefinedCount}, where)
		got.Rows = append(got.Rows, Text(program.Pool, answer.Rows), Text(program.Pool, answer.Undefined))
	}
	return got
}

var switches = []logic.Switch{logic.Auto, logic.On, logic.Off}

// configure gives a program one of the combinations of magic sets and multiway joins, and returns a run for it.
func configure(t testing.TB, program *logic.Program, seed uint64, variant int) (run *core.Run, where string) {
	program.Settings.MagicSets, program.Settings.MultiwayJoins = switches[variant%3], switches[(variant+int(seed))%3]
	threads := 1 + (variant+int(seed/3))%3
	return NewRun(t, threads), fmt.Sprintf("seed %d, magic sets %d, multiway %d, threads %d",
		seed, program.Settings.MagicSets, program.Settings.MultiwayJoins, threads)
}

// Programs checks that a device answers random programs as the naive evaluator does,
// whatever the threads, the join strategy, the magic sets and the order of literals.
func Programs(t *testing.T, dev device.Relational, seeds uint64) {
	for seed := range seeds {
		c := Random(seed)
		program, reference := Compile(t, c.Source), Compile(t, c.Reference)
		want := expect(NewRun(t, 1), reference, Facts(reference))
		for variant := range switches {
			run, where := configure(t, program, seed, variant)
			where += "\n" + c.Source
			answers, err := datalog.Run(run, dev, datalog.Job{Program: program, Limit: -1})
			require.Equal(t, want, observe(t, program, answers, err, where), where)
			run.End()
			require.Zero(t, run.Budget.Used(), where)
		}
	}
}

// Sessions checks that after random inserts and deletes a session answers as the naive evaluator
// does from scratch, and that an update which violates a constraint leaves no trace.
func Sessions(t *testing.T, dev device.Relational, seeds uint64) {
	for seed := range seeds {
		c := Random(seed)
		program, reference := Compile(t, c.Source), Compile(t, c.Reference)
		run, where := configure(t, program, seed, int(seed/9))
		where += "\n" + c.Source
		session, stored := datalog.NewSession(dev, program), Facts(reference)
		want, random := expect(run, reference, stored), rand.New(rand.NewPCG(seed, 1))
		for range 6 {
			answers, err := session.Evaluate(run, -1)
			require.Equal(t, want, observe(t, program, answers, err, where), where)

			u := randomUpdate(random, c, program)
			where += fmt.Sprintf("%+v\n", u)
			changed := u.applied(t, reference, stored)
			after := expect(run, reference, changed)
			if err := u.send(t, run, session, program); after.Violated && !want.Violated {
				require.True(t, observe(t, program, nil, err, where).Violated, where)
			} else {
				require.NoError(t, err, where)
				stored, want = changed, after
			}
		}
		session.Close()
		run.End()
		require.Zero(t, run.Budget.Used(), where)
	}
}

// update is rows to insert or delete, as source text.
type update struct {
	name     string
	deleting bool
	rows     [][]string
}

func randomUpdate(random *rand.Rand, c Case, program *logic.Program) update {
	names := []string{"e", "e", "e", "f", "n", "t", "p0", "p2", "p4"}
	u := update{name: names[random.IntN(len(names))], deleting: random.IntN(3) == 0}
	count := 1 + random.IntN(3)
	if u.deleting {
		count *= 4 // few of them will be there
	}
	for range count {
		var row []string
		for range program.Preds[program.Named(u.name)[0]].Types {
			row = append(row, c.Values[random.IntN(len(c.Values))])
		}
		u.rows = append(u.rows, row)
	}
	return u
}

func (u update) input(t testing.TB, program *logic.Program) datalog.Input {
	p := program.Named(u.name)[0]
	table := core.NewTable(program.Preds[p].Types)
	for _, row := range u.rows {
		goal, err := analysis.ParseGoal(program, atom(u.name, row...))
		require.NoError(t, err)
		table.Append(instantiate(goal[0].Atom.Args, nil))
	}
	return datalog.Input{Pred: p, Rows: table}
}

func (u update) applied(t testing.TB, program *logic.Program, stored World) World {
	input, changed := u.input(t, program), slices.Clone(stored)
	rows := RowsOf(input.Rows)
	changed[input.Pred] = stored[input.Pred].Without(rows)
	for _, row := range rows {
		if !u.deleting {
			changed[input.Pred].Add(row)
		}
	}
	return changed
}

func (u update) send(t testing.TB, run *core.Run, session *datalog.Session, program *logic.Program) error {
	if u.deleting {
		return session.Delete(run, u.input(t, program))
	}
	return session.Insert(run, u.input(t, program))
}

package relational_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device"
	host "pyxlog/gosrc/internal/device/cpu/relational"
	"pyxlog/gosrc/internal/device/cuda/cudatest"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/device/cuda/relational"
)

func open(t *testing.T) *relational.Engine { return relational.New(cudatest.Open(t)) }

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

func TestRandomProgramsAgreeWithTheNaiveEvaluator(t *testing.T) {
	datalogtest.Programs(t, open(t), 60)
}
func TestRandomSessionsAgreeWithTheNaiveEvaluator(t *testing.T) {
	datalogtest.Sessions(t, open(t), 40)
}

// randomValue draws from about spread values of a type, which cover its whole range.
func randomValue(r *rand.Rand, pool *core.Pool, t core.Type, spread int) core.Value {
	n := r.IntN(spread)
	bits := uint64(n) * 0x9e3779b97f4a7c15
	switch {
	case t == core.Bool:
		return core.Value(n % 2)
	case t == core.Symbol:
		return pool.Symbol(string(rune('a' + bits%500)))
	case t == core.Term:
		return pool.List([]core.Value{pool.Box(core.I64, core.Value(bits))}[:n%2], pool.Box(core.F64, core.FloatValue(core.F64, float64(n%7))))
	case t.Float():
		return core.FloatValue(t, math.Float64frombits(bits))
	case t.Wide():
		return core.Value(bits)
	}
	return core.Value(bits >> 32)
}

func randomTable(r *rand.Rand, pool *core.Pool, types []core.Type, rows, spread int) *core.Table {
	table, row := core.NewTable(types), make([]core.Value, len(types))
	for range rows {
		for i, t := range types {
			row[i] = randomValue(r, pool, t, spread)
		}
		table.Append(row)
	}
	return table
}

func TestSetsAndTheirOrderAreTheCPUs(t *testing.T) {
	gpu, r, pool := open(t), rand.New(rand.NewPCG(1, 2)), core.NewPool()
	for _, c := range []struct {
		types        []core.Type
		rows, spread int
	}{
		{nil, 3, 1},
		{[]core.Type{core.U32}, 0, 1},
		{[]core.Type{core.I32}, 9000, 20000},
		{[]core.Type{core.Symbol, core.Bool, core.F32}, 9000, 120},
		{[]core.Type{core.I64, core.Term, core.U32, core.F64, core.U64}, 2500, 5},
	} {
		a, b := randomTable(r, pool, c.types, c.rows, c.spread), randomTable(r, pool, c.types, c.rows/2, c.spread)
		results := func(dev device.Relational) (tables [][]string) {
			run := datalogtest.NewRun(t, 1)
			x, y := must(dev.Load(run, a))(t), must(dev.Load(run, b))(t)
			for _, rel := range []device.Relation{must(dev.Union(run, y, x))(t), must(dev.Difference(run, x, y))(t)} {
				tables = append(tables, datalogtest.Text(pool, must(dev.Read(run, rel, pool, -1))(t)))
			}
			return append(tables, datalogtest.Text(pool, must(dev.Read(run, y, nil, 7))(t)))
		}
		assert.True(t, assert.ObjectsAreEqual(results(host.New()), results(gpu)), c.types)
	}
}

func TestColumnsGoInAndOutOnTheDevice(t *testing.T) {
	gpu, run := cudatest.Open(t), datalogtest.NewRun(t, 1)
	e, s := relational.New(gpu), gpu.Begin(run)
	const minusOne = math.MaxUint32
	in := []driver.Buffer[uint64]{driver.Upload(s, []uint64{5, minusOne, 5, 5}), driver.Upload(s, []uint64{1 << 40, 7, 2, 1 << 40})}
	rel := must(e.LoadColumns(run, []core.Type{core.I32, core.U64}, 4, in))(t)
	out := must(e.Columns(run, rel, nil))(t)
	rel.Release()
	for i, want := range [][]uint64{{minusOne, 5, 5}, {7, 2, 1 << 40}} {
		assert.Equal(t, want, out[i].Download(s))
		out[i].Release()
	}
	s.End()
	assert.Zero(t, run.Budget.Used())
}

func TestFailuresLeakNothing(t *testing.T) {
	e := open(t)
	program := datalogtest.Compile(t, `e(a, b). e(b, c). e(c, a).
		p(X, Y, N) :- e(X, Y), between(1, 30, N). p(X, Z, N) :- p(X, Y, N), e(Y, Z), X <= Y.
		big(X) :- between(1, 300, X).
		n(X, count(Y), logsumexp(F)) :- p(X, Y, N), not big(301), F is cast(N, f64).
		?- n(X, C, L).`)
	cudatest.FailEach(t, func(run *core.Run) error {
		_, err := datalog.Run(run, e, datalog.Job{Program: program, Limit: -1})
		return err
	})
}

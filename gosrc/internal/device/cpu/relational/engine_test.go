package relational_test

import (
	"context"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu/relational"
)

func randomTable(r *rand.Rand, pool *core.Pool, types []core.Type) *core.Table {
	table, row := core.NewTable(types), make([]core.Value, len(types))
	for range r.IntN(400) {
		for i, t := range types {
			switch n := int64(r.IntN(30)-10) << (25 * r.IntN(2)); {
			case t == core.Symbol:
				row[i] = pool.Symbol(strconv.Itoa(int(n)))
			case t.Float():
				row[i] = core.FloatValue(t, float64(n)/4)
			default:
				row[i], _ = core.IntValue(t, n)
			}
		}
		table.Append(row)
	}
	return table
}

func TestSetOperationsAndReadingAgreeWithTheNaiveDevice(t *testing.T) {
	r, pool, run := rand.New(rand.NewPCG(1, 2)), core.NewPool(), datalogtest.NewRun(t, 2)
	engine := relational.New()
	for range 100 {
		types := make([]core.Type, r.IntN(4))
		for i := range types {
			types[i] = []core.Type{core.U32, core.U64, core.I32, core.I64, core.F32, core.F64, core.Symbol}[r.IntN(7)]
		}
		x, y, limit := randomTable(r, pool, types), randomTable(r, pool, types), int64(r.IntN(40)-5)
		results := func(dev device.Relational) (texts [][]string) {
			a, b := must(dev.Load(run, x))(t), must(dev.Load(run, y))(t)
			for _, rel := range []device.Relation{a, b, must(dev.Union(run, a, b))(t), must(dev.Difference(run, a, b))(t)} {
				texts = append(texts, datalogtest.Text(pool, must(dev.Read(run, rel, pool, limit))(t)), []string{strconv.Itoa(int(rel.Len()))})
				rel.Release()
			}
			return texts
		}
		assert.Equal(t, results(&datalogtest.Device{}), results(engine), "%v", types)
	}
	assert.Zero(t, run.Budget.Used())
}

const endless = "n(5000000000). n(Y) :- n(X), Y is X + 1000."

func TestAFailedJobLeavesNothingInTheBudget(t *testing.T) {
	ctx, cancel := context.WithTimeout(context.Background(), 50*time.Millisecond)
	defer cancel()
	for code, run := range map[core.Code]*core.Run{
		core.ResourceExhausted: core.NewRun(context.Background(), core.NewBudget(1<<20), 2),
		core.Cancelled:         core.NewRun(ctx, core.NewBudget(0), 2),
	} {
		dev, loading := relational.New(), core.NewRun(context.Background(), run.Budget, 1)
		job := newJob(t, loading, dev, datalogtest.Compile(t, endless))
		before := run.Budget.Used()
		_, err := dev.Evaluate(run, job)
		assert.Equal(t, code, core.AsError(err).Code)
		assert.LessOrEqual(t, run.Budget.Used(), before)
		assert.Equal(t, []uint64{5_000_000_000}, must(dev.Read(loading, job.Relations[job.Stratum.Heads[0]], nil, -1))(t).Columns[0].Wide)
		run.End()
		loading.End()
	}
}

func TestIndexesAreKeptUntilNewerOnesNeedTheirRoom(t *testing.T) {
	run, dev := core.NewRun(context.Background(), core.NewBudget(4<<20), 1), relational.New()
	defer run.End()
	program := datalogtest.Compile(t, "pred e(u32, u32). k(7). p(X) :- k(Y), e(X, Y).")
	e, rows := program.Named("e")[0], core.NewTable([]core.Type{core.U32, core.U32})
	for i := range core.Value(16_000) {
		rows.Append([]core.Value{i % 4, i})
	}
	jobs := make([]*device.StratumJob, 4)
	for i := range jobs {
		jobs[i] = newJob(t, run, dev, program)
		jobs[i].Relations[e] = must(dev.Load(run, rows))(t)
	}
	evaluate := func(i int) device.IndexStats {
		assert.EqualValues(t, 1, must(dev.Evaluate(run, jobs[i]))(t).Heads[0].Len())
		return dev.IndexStats()
	}
	evaluate(0)
	assert.Equal(t, device.IndexStats{Entries: 1, Bytes: dev.IndexStats().Bytes, Builds: 1, Hits: 1}, evaluate(0))
	for i := range jobs {
		assert.LessOrEqual(t, evaluate(i).Bytes, run.Budget.Limit()/4)
	}
	assert.Positive(t, dev.IndexStats().Evictions)
	assert.EqualValues(t, 4, evaluate(3).Builds)
	assert.EqualValues(t, 5, evaluate(0).Builds)
	for _, job := range jobs {
		job.Relations[e].Release()
	}
	assert.Zero(t, dev.IndexStats().Bytes)
}

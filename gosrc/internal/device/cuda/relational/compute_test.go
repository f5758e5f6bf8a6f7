package relational_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/logic"
)

// edges returns the values of a type at which operations change their behaviour.
func edges(pool *core.Pool, t core.Type) (values []core.Value) {
	switch {
	case t.Integer():
		for _, n := range []int64{0, 1, 2, 7, -1, -7, math.MaxInt32, math.MinInt32, math.MaxUint32, 1<<53 + 1, math.MaxInt64, math.MinInt64} {
			v, _ := core.IntValue(t, n)
			values = append(values, v)
		}
	case t.Float():
		for _, x := range []float64{0, math.Copysign(0, -1), 1, -2.5, 0.1, 0x1p31, 0x1p63, -0x1p63, 1e300, 5e-324, math.Inf(-1), math.NaN()} {
			values = append(values, core.FloatValue(t, x))
		}
	case t == core.Bool:
		values = []core.Value{0, 1}
	case t == core.Symbol:
		values = []core.Value{pool.Symbol("pear"), pool.Symbol("apple"), pool.Symbol("fig")}
	default:
		for _, held := range []core.Type{core.U64, core.F64, core.Bool, core.Symbol} {
			for _, v := range edges(pool, held) {
				values = append(values, pool.Box(held, v))
			}
		}
		values = append(values, core.Nil, pool.Cons(values[0], core.Nil))
	}
	return values
}

// handmade is a program over n/1, with rules that the front end might never make.
type handmade struct {
	*logic.Program
	t core.Type
}

func newHandmade(t core.Type) handmade {
	p := handmade{&logic.Program{Pool: core.NewPool(), Settings: logic.DefaultSettings()}, t}
	p.AddPred("n", []core.Type{t})
	p.Preds[0].Facts = core.NewTable(p.Preds[0].Types)
	for _, v := range edges(p.Pool, t) {
		p.Preds[0].Facts.Append([]core.Value{v})
	}
	return p
}

// add adds the rule p(X, Y, Z) :- n(X), n(Y), l. The variables are 0, 1 and 2.
func (p handmade) add(result core.Type, l logic.Literal) {
	args := []logic.Arg{{Var: 0}, {Var: 1}, {Var: 2}}
	source := &core.Source{Name: fmt.Sprint("rule ", len(p.Rules))}
	p.Rules = append(p.Rules, &logic.Rule{
		Head: logic.Atom{Pred: p.AddPred("p", []core.Type{p.t, p.t, result}), Args: args}, Pos: core.Pos{Source: source},
		Body: []logic.Literal{{Atom: logic.Atom{Args: args[:1]}}, {Atom: logic.Atom{Args: args[1:2]}}, l},
		Vars: []logic.Variable{{Type: p.t}, {Type: p.t}, {Type: result}},
	})
}

func (p handmade) assign(op builtin.Op, result core.Type, arity int) {
	e := &builtin.Expr{Op: op, Type: result, Args: []*builtin.Expr{builtin.Variable(0, p.t), builtin.Variable(1, p.t)}[:arity]}
	p.add(result, logic.Literal{Kind: logic.Assign, Atom: logic.Atom{Args: []logic.Arg{{Var: 2}}}, Expr: e})
}

func TestEveryExactOperationIsTheCPUs(t *testing.T) {
	for typ := range core.Term + 1 {
		p := newHandmade(typ)
		for op := builtin.OpEq; op <= builtin.OpSame; op++ {
			p.assign(op, core.Bool, 2)
		}
		p.assign(builtin.OpMin, typ, 2)
		p.assign(builtin.OpMax, typ, 2)
		for op := builtin.OpAdd; op <= builtin.OpFloorDiv && typ.Numeric(); op++ {
			p.assign(op, typ, 2)
		}
		for _, op := range []builtin.Op{builtin.OpNeg, builtin.OpAbs, builtin.OpFloor, builtin.OpCeil, builtin.OpRound, builtin.OpSqrt} {
			if typ.Float() || typ.Integer() && op != builtin.OpSqrt {
				p.assign(op, typ, 1)
			}
		}
		for to := range core.Term {
			p.assign(builtin.OpCast, to, 1)
			p.add(to, logic.Literal{Kind: logic.Call, Builtin: builtin.Conversion(typ, to), Atom: logic.Atom{Args: []logic.Arg{{Var: 0}, {Var: 2}}}})
		}
		require.Empty(t, agree(t, p.Program, typ.String()).Failure)
	}
}

func TestConditionsAndGuardsAreTheCPUs(t *testing.T) {
	for _, body := range []string{
		"n(X), Z is 6 / X",
		"Z is 6 / X, n(X), X != 0",
		"n(X), 6 / X > 1, e(X, Z), e(Z, _)",
		"n(X), 6 / X > 1, e(Z, W), e(W, _)",
		"n(X), Z is if X = 0 then 9 else if X > 1 then 6 / X else 0",
		"n(Z), not between(1, 3, Z)",
		"n(Z), between(1, 3, Z)",
		"n(Z), not between(1, Z, _)",
		"z(X), Y is 0.0 * X, w(Y, Z)",
		"z(X), Z is cast(pow(X, 3.0), i64)",
	} {
		const facts = "n(0). n(2). e(2, 3). e(3, 4). z(-2.0). w(0.0, 1). w(-0.0, 2). w(1.0, 3). w(2.0, 3). "
		assert.NotEmpty(t, agree(t, datalogtest.Compile(t, facts+"p(Z) :- "+body+"."), body).Rows[0], body)
	}
}

// aggregated returns a program that aggregates v(Key, Row, Value) by key, with each row counted from one to five times.
func aggregated(t *testing.T, op string, in, out core.Type, values [][]core.Value) *logic.Program {
	program := datalogtest.Compile(t, fmt.Sprintf(`pred v(i64, i64, %s). pred p(i64, %s). pred times(i64, i64).
		p(K, %s(X)) :- v(K, _, X), times(K, _).`, in, out, op))
	v, times := program.Preds[program.Named("v")[0]], program.Preds[program.Named("times")[0]]
	v.Facts, times.Facts = core.NewTable(v.Types), core.NewTable(times.Types)
	for key, group := range values {
		for i, value := range group {
			v.Facts.Append([]core.Value{core.Value(key), core.Value(i), value})
		}
		for i := range key%5 + 1 {
			times.Facts.Append([]core.Value{core.Value(key), core.Value(i)})
		}
	}
	return program
}

func TestFloatSumsAreExact(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	groups := [][]float64{
		{1e300, 1, -1e300}, {1, 0x1p-53}, {1, 0x1p-53, 5e-324}, {math.MaxFloat64, math.MaxFloat64}, {5e-324, 1e-310},
		{math.Inf(1), 1}, {math.Inf(1), math.Inf(-1)}, {math.NaN()}, {math.Copysign(0, -1)}, {math.Inf(-1)},
		{1, 0x1p-53}, {-1, -0x1p-53, -5e-324},
	}
	for spread := range 60 {
		group := make([]float64, 80)
		for i := range group {
			group[i] = math.Ldexp(r.NormFloat64(), r.IntN(spread*spread/2+1)-1000)
		}
		groups = append(groups, group)
	}
	values := make([][]core.Value, len(groups))
	for key, group := range groups {
		for _, x := range group {
			values[key] = append(values[key], core.FloatValue(core.F64, x))
		}
	}
	for _, op := range []string{"sum", "min", "max"} {
		assert.Len(t, agree(t, aggregated(t, op, core.F64, core.F64, values), op).Rows[0], len(groups))
	}
}

func TestIntegerSumsOverflowOnlyInTheirResult(t *testing.T) {
	const most, least = math.MaxInt64, 1 << 63
	assert.Equal(t, [][]string{{"(0, -2)"}}, agree(t, aggregated(t, "sum", core.I64, core.I64, [][]core.Value{{most, most, least, least}}), "fits").Rows)
	assert.Empty(t, agree(t, aggregated(t, "sum", core.I64, core.I64, [][]core.Value{{least}}), "least").Failure)
	for _, values := range [][]core.Value{{most, 1}, {least, math.MaxUint64}, {most, most, most}} {
		assert.Contains(t, agree(t, aggregated(t, "sum", core.I64, core.I64, [][]core.Value{values}), "overflows").Failure, core.Arithmetic)
	}
}

func TestLogSumExpIsCloseToItsDefinition(t *testing.T) {
	f := func(x float64) core.Value { return core.FloatValue(core.F64, x) }
	program := aggregated(t, "logsumexp", core.F64, core.F64, [][]core.Value{{f(1000), f(999), f(math.Inf(-1))}, {f(-3)}, {f(math.Inf(-1))}})
	e, run := open(t), datalogtest.NewRun(t, 1)
	head := must(e.Evaluate(run, must(datalogtest.NewJob(run, e, program))(t)))(t).Heads[0]
	got := must(e.Read(run, head, nil, -1))(t).Columns[1]
	for i, want := range []float64{1000 + math.Log(1+1/math.E), math.Ln2 - 3} {
		assert.InEpsilon(t, want, got.At(i).Float(core.F64), 1e-14)
	}
	assert.Equal(t, f(math.Inf(-1)), got.At(2))
}

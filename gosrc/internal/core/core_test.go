package core

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

func TestFloatsFollowTheTotalOrder(t *testing.T) {
	pool := NewPool()
	for _, typ := range []Type{F32, F64} {
		var values []Value
		for _, x := range []float64{math.Inf(-1), -2, math.Copysign(0, -1), 0, 1, math.Inf(1), -math.NaN()} {
			values = append(values, FloatValue(typ, x))
		}
		for i := 1; i < len(values); i++ {
			require.Negative(t, pool.Compare(typ, values[i-1], values[i]), "%s at %d", typ, i)
		}
	}
}

func TestTermsSortAndPrint(t *testing.T) {
	pool := NewPool()
	one, half := pool.Box(U32, 1), pool.Box(F32, FloatValue(F32, 1.5))
	word := pool.Box(Symbol, pool.Symbol("Two\nwords"))
	terms := []Value{
		pool.Compound(pool.Symbol("f"), []Value{Nil, one}), pool.List([]Value{one, half}, word),
		pool.List([]Value{one}, Nil), word, pool.Box(U64, math.MaxUint64), half, one,
	}
	slices.SortFunc(terms, func(a, b Value) int { return pool.Compare(Term, a, b) })
	require.Equal(t, `[1, 1.5, 18446744073709551615, "Two\nwords", [1], [1, 1.5 | "Two\nwords"], f([], 1)]`,
		pool.Format(Term, pool.List(terms, Nil)))
}

func TestUnboxRefusesWhatDoesNotFit(t *testing.T) {
	pool := NewPool()
	minusOne, _ := IntValue(I32, -1)
	_, ok := pool.Unbox(U32, pool.Box(I32, minusOne))
	require.False(t, ok)
	v, ok := pool.Unbox(I64, pool.Box(I32, minusOne))
	require.True(t, ok)
	require.EqualValues(t, -1, v.Int(I64))
}

func TestDiagnosticShowsTheLine(t *testing.T) {
	source := &Source{"main.xlog", "a.\né(b c).\n"}
	require.Equal(t, "error[SYNTAX]: no comma\n  --> main.xlog:2:5\n   2 | é(b c).\n     |     ^\n  help: add one",
		Errorf(Syntax, "no comma").At(Pos{source, 8}).Fix("add one").Error())
}

func TestWorkersReportTheirFailures(t *testing.T) {
	budget := NewBudget(100)
	run := NewRun(context.Background(), budget, 3)
	attempt := func(task func(_, _ int)) (err error) {
		defer Catch(&err)
		run.Parallel(50, task)
		return nil
	}
	require.Equal(t, ResourceExhausted, AsError(attempt(func(_, _ int) { run.Charge(10) })).Code)
	require.Equal(t, Internal, AsError(attempt(func(_, _ int) { panic("broken") })).Code)
	run.End()
	require.Zero(t, budget.Used())
}

func TestComponentsComeAfterWhatTheyReach(t *testing.T) {
	edges := [][]int32{{1}, {2, 4}, {1, 3}, {}, {4, 3}}
	require.Equal(t, [][]int32{{3}, {4}, {1, 2}, {0}}, Components(len(edges), func(n int32) []int32 { return edges[n] }))
}

func TestAStrayByteDoesNotGarbleUTF8(t *testing.T) {
	_, err := DecodeText([]byte("town(\"Köln\").\ntown(\"Z\xfcrich\").\n"))
	require.ErrorContains(t, err, "0xfc")
	require.Equal(t, 2, err.Place.Line)
	text, err := DecodeText([]byte("town(\"Z\xfcrich\")."))
	require.Nil(t, err)
	require.Equal(t, `town("Zürich").`, string(text))
}

func TestAForkAndItsPoolPartWays(t *testing.T) {
	pool := NewPool()
	var shared []Value
	for i := range 300 {
		shared = append(shared, pool.Compound(pool.Symbol(strconv.Itoa(i)), []Value{Nil}))
	}
	fork := pool.Fork()
	mine, theirs := pool.Box(Symbol, pool.Symbol("mine")), fork.Box(Symbol, fork.Symbol("theirs"))
	require.Equal(t, "mine", pool.Format(Term, mine))
	require.Equal(t, "theirs", fork.Format(Term, theirs))
	require.Equal(t, "mine", fork.Text(fork.Symbol("mine")))
	for i, term := range shared {
		require.Equal(t, term, fork.Compound(fork.Symbol(strconv.Itoa(i)), []Value{Nil}))
	}
}

func TestAPoolStaysInItsBudgetAndLeavesRoom(t *testing.T) {
	for limit := int64(1 << 20); limit < 4<<20; limit += 300_000 { // so that each kind of growth is the one refused
		budget, next := NewBudget(limit), Value(0)
		pool := NewPoolWithin(budget)
		grow := func(terms Value) (err error) {
			defer Catch(&err)
			pool.Ration()
			for end := next + terms; next < end; next++ {
				pool.Cons(pool.Box(I64, next), Nil)
			}
			return nil
		}
		require.Equal(t, ResourceExhausted, AsError(grow(1<<20)).Code)
		require.Greater(t, budget.Used(), int64(pool.TermCount())*int64(unsafe.Sizeof(termNode{})))
		require.NoError(t, grow(500))
		require.Equal(t, "[7]", pool.Format(Term, pool.Cons(pool.Box(I64, 7), Nil)))
		pool.Release()
		require.Zero(t, budget.Used())
	}
}

func TestSharedPartsPrintInFull(t *testing.T) {
	pool := NewPool()
	term, text := Nil, "[]"
	for range 12 {
		term, text = pool.Compound(pool.Symbol("f"), []Value{term, pool.Cons(term, pool.Box(Bool, 1))}), "f("+text+", ["+text+" | true])"
	}
	require.Equal(t, text, pool.Format(Term, term))
	for range 100 {
		term = pool.List([]Value{term, term}, Nil)
	}
	require.Equal(t, (strings.Repeat("[", 100) + text)[:briefText]+"...", pool.Brief(Term, term))
}

func TestALongListAnswersAlikeOnceItIsUnrolled(t *testing.T) {
	pool, items := NewPool(), make([]Value, 2*longList)
	for i := range items {
		items[i] = pool.Box(I64, Value(2*(len(items)-i)))
	}
	list := pool.List(items, Nil)
	for n := range 3 * len(items) {
		require.Equal(t, n > 0 && n%2 == 0 && n <= 2*len(items), pool.Contains(list, pool.Box(I64, Value(n))))
		item, found := pool.Item(list, uint64(n))
		require.True(t, found == (n < len(items)) && (!found || item == items[n]))
	}
	require.NotNil(t, pool.unroll(list))
}

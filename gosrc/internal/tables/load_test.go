package tables

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

const testBudget = 64 << 20

// schemaOf reads "src:u32 u32". Its terms are lists of one symbol, for any text without a "?".
func schemaOf(columns string) Schema {
	s := Schema{Relation: "p", Pool: core.NewPool()}
	s.ParseTerm = func(_ int, text string) (core.Value, error) {
		if strings.Contains(text, "?") {
			return 0, errors.New("no term")
		}
		return s.Pool.Cons(s.Pool.Box(core.Symbol, s.Pool.Symbol(text)), core.Nil), nil
	}
	for _, column := range strings.Fields(columns) {
		name, typeName, named := strings.Cut(column, ":")
		if !named {
			name, typeName = "", name
		}
		t, _ := core.TypeNamed(typeName)
		s.Names, s.Types = append(s.Names, name), append(s.Types, t)
	}
	return s
}

// outcome is what reading gave: rows as "1 a; 2 b", each with its probability after an @.
type outcome struct {
	*Loaded
	rows, warnings string
	err            error
}

func newRun(threads int) *core.Run {
	return core.NewRun(context.Background(), core.NewBudget(testBudget), threads)
}

func load(schema Schema, threads int, open func(*core.Run) Source) (o outcome) {
	run := newRun(threads)
	defer run.End()
	defer core.Catch(&o.err)
	o.Loaded = Load(run, 1, func(int) (Source, Schema) { return open(run), schema })[0]
	var rows []string
	for row := range o.Rows.Rows {
		var cells []string
		for _, column := range o.Rows.Columns {
			cells = append(cells, schema.Pool.Format(column.Type, column.At(row)))
		}
		if o.Probabilities != nil {
			cells = append(cells, "@"+string(core.AppendFloat(nil, o.Probabilities[row], 64)))
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	o.rows = strings.Join(rows, "; ")
	for _, warning := range run.Warnings() {
		o.warnings += warning.Error()
	}
	return o
}

func fileSource(name, content string, header Header) func(*core.Run) Source {
	return func(run *core.Run) Source {
		return ReadStream(run, name, strings.NewReader(content)).Source(run, header)
	}
}

func loadFile(columns, name, content string) outcome {
	return load(schemaOf(columns), 2, fileSource(name, content, DetectHeader))
}

func loadColumns(declared string, rows int, columns ...Column) outcome {
	return load(schemaOf(declared), 2, func(*core.Run) Source { return FromColumns(columns, rows) })
}

func TestNumbersConvertOnlyIfTheyFit(t *testing.T) {
	for _, c := range []struct {
		declared string
		values   any
		want     string // empty for an error
	}{
		{"u32", []int64{math.MaxUint32}, "4294967295"},
		{"u32", []int64{math.MaxUint32 + 1}, ""},
		{"u32", []int32{-1}, ""},
		{"i32", []int8{-128}, "-128"},
		{"i32", []uint32{1 << 31}, ""},
		{"i64", []uint64{1 << 63}, ""},
		{"u64", []int64{-1}, ""},
		{"i64", []float64{-3}, "-3"},
		{"i64", []float64{1 << 63}, ""},
		{"u64", []float64{1 << 63}, "9223372036854775808"},
		{"u64", []float32{1 << 64}, ""},
		{"i64", []float64{2.5}, ""},
		{"i64", []float64{math.NaN()}, ""},
		{"f64", []int64{1<<53 + 1}, ""},
		{"f32", []float64{0.1}, "0.1"},
		{"f32", []float64{1e300}, ""},
		{"f64", []float32{float32(math.Inf(-1))}, "-Infinity"},
		{"bool", []uint8{1}, "true"},
		{"bool", []uint8{2}, ""},
		{"u32", []bool{true}, "1"},
		{"symbol", []int64{7}, ""},
		{"term", []int32{-7}, "-7"},
		{"term", []bool{true}, "true"},
		{"term", []string{"a"}, "[a]"},
		{"term", []string{"?"}, ""},
		{"u32", []string{"12"}, "12"},
		{"f64", []string{"1,234"}, ""},
		{"symbol", []string{"\xff"}, ""},
	} {
		got := loadColumns(c.declared, 1, Column{Values: c.values})
		if c.want == "" {
			assert.ErrorContains(t, got.err, "error[INPUT]: row 1, column 1", "%v as %s", c.values, c.declared)
		} else if assert.NoError(t, got.err) {
			assert.Equal(t, c.want, got.rows)
		}
	}
}

func TestEveryNaNBecomesTheSame(t *testing.T) {
	got := loadColumns("f64", 2, Column{Values: []float64{math.Float64frombits(0xfff8000000000001), math.NaN()}})
	assert.Equal(t, got.Rows.Columns[0].Wide[0], got.Rows.Columns[0].Wide[1])
}

func TestColumnsInMemory(t *testing.T) {
	who := Column{Name: "Who", Values: []uint32{1, 0}, Dictionary: []string{"ann", "bo", "unused"}}
	age, prob := Column{Name: "age", Values: []int{3, 4}}, Column{Name: "prob", Values: []float32{0.5, 1}}
	got := loadColumns("age:u32 who:symbol", 2, prob, who, Column{Name: "other"}, age)
	require.NoError(t, got.err)
	assert.Equal(t, "3 bo @0.5; 4 ann @1.0", got.rows)

	assert.ErrorContains(t, loadColumns("u32", 2, age, who).err, "the input has 2 columns, but p(u32) has 1")
	assert.ErrorContains(t, loadColumns("u32", 3, age).err, "has 2 rows, and not 3")
	assert.ErrorContains(t, loadColumns("u32", 2, age, Column{Name: "prob", Values: []int{1, 2}}).err, "error[PROBABILITY]: row 2")
	assert.ErrorContains(t, loadColumns("symbol", 1, Column{Values: []uint32{1}, Dictionary: []string{"a"}}).err, "no entry 1")
	assert.NoError(t, loadColumns("u32 symbol", 0).err)
	assert.Equal(t, 1, loadColumns("", 1).Rows.Rows)
}

func TestLoadedRowsAreCopies(t *testing.T) {
	values := []uint32{1}
	got := loadColumns("u32", 1, Column{Values: values})
	values[0] = 2
	assert.Equal(t, []uint32{1}, got.Rows.Columns[0].Narrow)
}

func TestOnlyIntegersOfTheRightTypeAreBorrowed(t *testing.T) {
	same, narrow, floats := []int64{-1, 2}, []int32{-3, 4}, []float64{5, 6}
	for _, borrow := range []bool{true, false} {
		same[0], narrow[0], floats[0] = -1, -3, 5
		schema := schemaOf("i64 i64 f64")
		schema.Borrow = borrow
		rows := FromColumns([]Column{{Values: same}, {Values: narrow}, {Values: floats}}, 2).read(newRun(1), schema).Rows
		same[0], narrow[0], floats[0] = 7, 7, 7
		want := map[bool]string{true: "p(7, -3, 5.0)", false: "p(-1, -3, 5.0)"}[borrow]
		assert.Equal(t, want, schema.Pool.FormatAtom("p", schema.Types, rows.Row(nil, 0)))
	}
}

func TestTheFirstBadRowIsReportedWhicheverThreadFindsIt(t *testing.T) {
	values := make([]int64, 4*spanRows)
	for row := spanRows - 1; row < len(values); row++ {
		values[row] = -1
	}
	assert.ErrorContains(t, loadColumns("u32", len(values), Column{Values: values}).err, "row 65536,")
}

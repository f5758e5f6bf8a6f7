package xlog

import (
	"context"
	"io"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/tables"
)

// Table is rows of a result, sorted. It never changes.
type Table struct {
	names []string
	rows  *core.Table
	pool  *core.Pool
	onGPU []Column // with Options.DeviceResults
}

// Len is the number of rows.
func (t *Table) Len() int { return t.rows.Rows }

// Names returns the names of the columns.
func (t *Table) Names() []string { return append([]string{}, t.names...) }

// Columns returns the columns. Those of numbers share the table's memory; those of
// symbols and terms come with a dictionary, which holds terms as source text.
func (t *Table) Columns(ctx context.Context) (columns []Column, err error) {
	if t.OnGPU() {
		return slices.Clone(t.onGPU), nil
	}
	err = t.read(ctx, func(run *core.Run, result tables.Result) error {
		for i := range t.names {
			columns = append(columns, result.Column(run, i))
		}
		return nil
	})
	return columns, err
}

// OnGPU reports whether the Values of the columns are each a *DeviceArray.
func (t *Table) OnGPU() bool { return t.onGPU != nil }

// Head returns the first rows, at most n of them, in the same memory. It needs no Close, and is valid as long as t is.
func (t *Table) Head(n int) *Table {
	rows := *t.rows
	rows.Rows = min(n, t.Len())
	return &Table{t.names, &rows, t.pool, headOnGPU(t.onGPU, rows.Rows)}
}

// Stack returns the rows of one or more answers to a query, from one call or listing, in
// turn. A first column with the given name numbers the answers from 1.
func Stack(name string, answers []*Table) *Table {
	var rows *core.Table
	var names []string
	for i, answer := range answers {
		result := answer.result().WithSomeColumn()
		if i == 0 {
			names, rows = append([]string{name}, result.Names...), core.NewTable(append([]core.Type{core.U32}, result.Rows.Types()...))
		}
		for row, values := 0, []core.Value{core.Value(i + 1)}; row < result.Rows.Rows; row++ {
			values = result.Rows.Row(values[:1], row)
			rows.Append(values)
		}
	}
	return &Table{names: names, rows: rows, pool: answers[0].pool}
}

func (t *Table) result() tables.Result {
	return tables.Result{Names: t.names, Rows: t.hostRows(), Pool: t.pool}
}

// read gives do the rows on the host, and a run outside every program's budget.
func (t *Table) read(ctx context.Context, do func(*core.Run, tables.Result) error) (err error) {
	run := core.NewRun(ctx, core.NewBudget(0), 0)
	defer run.End()
	defer core.Catch(&err)
	return do(run, t.result())
}

// Format is a way to write a table.
type Format string

// The formats.
const (
	Pretty      Format = "pretty" // aligned, for people
	CSV         Format = "csv"
	JSON        Format = "json"  // an array of rows
	JSON5       Format = "json5" // the same, with NaN and the infinities bare
	Arrow       Format = "arrow" // an IPC file
	ArrowStream Format = "arrows"
	Parquet     Format = "parquet"
)

var writers = map[Format]func(tables.Result, *core.Run, io.Writer) error{
	Pretty:      tables.Result.WritePretty,
	CSV:         tables.Result.WriteCSV,
	JSON:        tables.Result.WriteJSON,
	JSON5:       tables.Result.WriteJSON5,
	Arrow:       tables.Result.WriteArrowFile,
	ArrowStream: tables.Result.WriteArrowStream,
	Parquet:     tables.Result.WriteParquet,
}

// Write writes the table. An error from w is returned as it is.
func (t *Table) Write(ctx context.Context, w io.Writer, format Format) error {
	write, known := writers[format]
	if !known {
		return core.Errorf(core.Input, "there is no format %q", format).Fix("use pretty, csv, json, json5, arrow, arrows or parquet")
	}
	return t.read(ctx, func(run *core.Run, result tables.Result) error { return write(result, run, w) })
}

// Table returns each atom with its probability, and with its interval if it was sampled.
func (i *Inference) Table() *Table {
	names, figures := []string{"atom", "prob", "log_prob"}, [][]float64{i.Prob, i.LogProb}
	if s := i.Sampling; s != nil {
		names, figures = append(names, "stderr", "ci_low", "ci_high"), append(figures, s.Stderr, s.Low, s.High)
	}
	t := &Table{names, core.NewTable(append([]core.Type{core.Symbol}, slices.Repeat([]core.Type{core.F64}, len(figures))...)), core.NewPool(), nil}
	for row, atom := range i.Atoms {
		values := []core.Value{t.pool.Symbol(atom)}
		for _, figure := range figures {
			values = append(values, core.FloatValue(core.F64, figure[row]))
		}
		t.rows.Append(values)
	}
	return t
}

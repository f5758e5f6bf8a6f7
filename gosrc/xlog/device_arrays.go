package xlog

import (
	"context"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda"
	"pyxlog/gosrc/internal/device/cuda/arrays"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/tables"
)

// DeviceArray is a column of numbers in a GPU's memory. A pointer to one may be the Values of a Column.
type DeviceArray = arrays.Array

// CopyArray returns a copy of a slice of bytes or numbers, or of a *DeviceArray on the same GPU,
// on the GPU with a number.
func CopyArray(ctx context.Context, values any, ordinal int) (copied *DeviceArray, err error) {
	defer core.Catch(&err)
	aside(ctx, openGPU(ordinal), func(s *driver.Scope) {
		if array, ok := values.(*DeviceArray); ok {
			copied = arrays.Clone(s, array)
		} else {
			copied = arrays.Upload(s, values)
		}
	})
	return copied, nil
}

// ReadArray returns a copy of an array on the host, as a slice of numbers or bools.
func ReadArray(ctx context.Context, array *DeviceArray) (values any, err error) {
	defer core.Catch(&err)
	aside(ctx, openGPU(array.Ordinal), func(s *driver.Scope) { values = arrays.Download(s, array) })
	return values, nil
}

func openGPU(ordinal int) *driver.GPU {
	gpu, err := driver.Open(ordinal)
	core.Check(err)
	return gpu
}

// aside works on results, which are in no program's budget.
func aside(ctx context.Context, gpu *driver.GPU, do func(s *driver.Scope)) {
	run := core.NewRun(ctx, core.NewBudget(0), 1)
	defer run.End()
	s := gpu.Begin(run)
	defer s.End()
	do(s)
}

// gpu is nil for a program on the CPU.
func (p *Program) gpu() *driver.GPU { return gpuOf(p.device) }

func gpuOf(opened device.Device) *driver.GPU {
	if d, ok := opened.(*cuda.Device); ok {
		return d.GPU
	}
	return nil
}

func (p *Program) transfers() driver.Counters {
	if gpu := p.gpu(); gpu != nil {
		return gpu.Counters()
	}
	return driver.Counters{}
}

// passesArrays reports whether the program's inputs and answers can stay on a GPU. The epistemic route reads them on the host.
func (p *Program) passesArrays() bool { return p.gpu() != nil && p.logic.FirstModal() == nil }

// relational is the device for residentInputs, and for answers that go to table.
func (p *Program) relational() device.Relational {
	if p.passesArrays() {
		return cuda.Remote{Device: p.device.(*cuda.Device), Exports: p.options.DeviceResults}
	}
	return p.device
}

// residentInputs picks out the inputs that the program's GPU can take from where they lie. The
// rest go through the host, which also words the error for a value that does not fit.
func (p *Program) residentInputs(run *core.Run, inputs []Input) (resident []datalog.Input, rest []Input) {
	if !p.passesArrays() {
		return nil, inputs
	}
	s := p.gpu().Begin(run)
	defer s.End()
	for _, input := range inputs {
		if taken, ok := p.residentInput(s, input); ok {
			resident = append(resident, taken)
		} else {
			rest = append(rest, input)
		}
	}
	return resident, rest
}

func (p *Program) residentInput(s *driver.Scope, input Input) (_ datalog.Input, ok bool) {
	candidates := p.logic.Named(input.Relation)
	if len(candidates) == 0 || len(input.Columns) == 0 {
		return datalog.Input{}, false
	}
	id := p.chooseArity(candidates, tables.FromColumns(input.Columns, input.Rows))
	pred := p.logic.Preds[id]
	columns, ok := tables.Select(input.Columns, tables.Schema{Names: pred.Columns, Types: pred.Types})
	remote := make([]*DeviceArray, len(columns))
	for i := 0; ok && i < len(columns); i++ {
		remote[i], ok = columns[i].Values.(*DeviceArray)
		ok = ok && remote[i].Ordinal == s.Ordinal() && remote[i].Len == input.Rows && pred.Types[i] <= core.Bool && arrays.Fits(s, remote[i], pred.Types[i])
	}
	rows := core.NewTable(pred.Types)
	rows.Rows, rows.Remote = input.Rows, remote
	return datalog.Input{Pred: id, Rows: rows}, ok
}

// onHost returns columns with a slice in place of each that is deferred, or lies on a GPU.
func (p *Program) onHost(run *core.Run, columns []Column) []Column {
	columns = slices.Clone(columns)
	for i := range columns {
		switch values := columns[i].Values.(type) {
		case Deferred:
			columns[i].Values = values(run)
		case *DeviceArray:
			columns[i].Values = p.download(run, values)
		}
	}
	return columns
}

func (p *Program) download(run *core.Run, array *DeviceArray) any {
	gpu := p.gpu()
	if gpu == nil || gpu.Ordinal() != array.Ordinal {
		gpu = openGPU(array.Ordinal)
	}
	s := gpu.Begin(run)
	defer s.End()
	return arrays.Download(s, array)
}

// table returns the rows of an answer, with their columns on the GPU if the options ask for that.
func (p *Program) table(names []string, rows *core.Table) *Table {
	t := &Table{names: names, rows: rows, pool: p.logic.Pool}
	if rows == nil || p.gpu() == nil || !p.options.DeviceResults {
		return t
	}
	if remote, ok := rows.Remote.([]*DeviceArray); ok {
		for i, array := range remote {
			t.onGPU = append(t.onGPU, Column{Name: names[i], Type: rows.Columns[i].Type.String(), Values: array})
		}
		return t
	}
	columns := core.Must(t.Columns(context.Background()))
	aside(context.Background(), p.gpu(), func(s *driver.Scope) {
		for i := range columns {
			columns[i].Values = arrays.Upload(s, columns[i].Values)
		}
	})
	t.onGPU = columns
	return t
}

// Close lets go at once of a table's columns on a GPU, as the collector would in time. The table
// must not be used again.
func (t *Table) Close() {
	for _, column := range t.onGPU {
		column.Values.(*DeviceArray).Close()
	}
}

func headOnGPU(columns []Column, rows int) []Column {
	columns = slices.Clone(columns)
	for i := range columns {
		columns[i].Values = columns[i].Values.(*DeviceArray).Head(rows)
	}
	return columns
}

// hostRows returns the rows, or a copy if they are remote. It throws.
func (t *Table) hostRows() *core.Table {
	remote, ok := t.rows.Remote.([]*DeviceArray)
	if !ok {
		return t.rows
	}
	rows := core.NewTable(t.rows.Types())
	rows.Rows = t.Len()
	aside(context.Background(), openGPU(remote[0].Ordinal), func(s *driver.Scope) {
		for i, array := range remote {
			arrays.Read(s, array.Head(rows.Rows), &rows.Columns[i])
		}
	})
	return rows
}

package tables

import (
	"fmt"
	"sync"

	"pyxlog/gosrc/internal/core"
)

// converter fills one column of a relation.
type converter struct {
	run    *core.Run
	source *columnSource
	schema Schema
	index  int
	column *core.Column
	label  string
}

// spanRows is the work of one task: enough to repay handing it over, little enough to stop promptly.
const spanRows = 1 << 16

// span is one task: some values, and the rows of the column that they are for.
type span struct {
	Column
	offset, rows int
}

// cut divides a column's pieces into spans.
func (c *converter) cut(pieces []Column) (spans []span) {
	offset := 0
	for _, piece := range pieces {
		rows, slice := c.measure(piece, offset)
		for from := 0; from < rows && slice != nil; from += spanRows {
			to := min(from+spanRows, rows)
			spans = append(spans, span{Column{Values: slice(from, to)}, offset + from, to - from})
		}
		if slice == nil {
			spans = append(spans, span{piece, offset, rows})
		}
		offset += rows
	}
	if offset != c.source.rows {
		c.fail(core.Errorf(core.Input, "%s of the input for %s has %s, and not %d", c.label, c.schema.Relation, plural(offset, "row"), c.source.rows).
			Fix("give columns of one length"))
	}
	return spans
}

// measure returns the rows of a piece that starts at an offset, and if it can be divided, how to take some of them.
func (c *converter) measure(piece Column, offset int) (rows int, slice func(from, to int) any) {
	switch values := piece.Values.(type) {
	case badCell:
		c.cellError(offset+values.row, values.err)
	case stream:
		return values.rows, nil
	case []string:
		return len(values), func(from, to int) any { return values[from:to] }
	}
	values := asNumbers(piece.Values)
	if values == nil {
		c.fail(core.Errorf(core.Input, "%s of the input for %s holds %T", c.label, c.schema.Relation, piece.Values).
			Fix("give numbers, booleans or strings"))
	}
	if piece.Dictionary != nil {
		return values.len(), nil
	}
	return values.len(), values.slice
}

// convertAll fills the column, and returns its stretches of symbols for Load to resolve.
func (c *converter) convertAll(pieces []Column) (pending []segment) {
	spans := c.cut(pieces)
	makeRoom(c.run, c.column, c.source.rows)
	fillers, segments := make([]*filler, min(c.run.Threads, len(spans))), make([]segment, len(spans))
	firstFailure(c.column.Type == core.Term, c.run, len(spans), func(worker, i int) {
		if fillers[worker] == nil {
			fillers[worker] = c.newFiller()
		}
		fillers[worker].fillSpan(spans[i])
		if c.column.Type == core.Symbol {
			segments[i] = segment{c.column.Narrow[spans[i].offset:][:spans[i].rows], fillers[worker].seen}
		}
	})
	for _, f := range fillers {
		if f != nil {
			f.release()
		}
	}
	if c.column.Type != core.Symbol {
		return nil
	}
	return segments
}

// inTurnIf is run.Parallel, or a plain loop if the tasks' order matters.
func inTurnIf(ordered bool, run *core.Run, tasks int, do func(worker, task int)) {
	if !ordered {
		run.Parallel(tasks, do)
		return
	}
	for task := range tasks {
		run.Poll()
		do(0, task)
	}
}

// firstFailure is inTurnIf, but of the tasks that fail it throws the error of the lowest, whichever came first.
func firstFailure(ordered bool, run *core.Run, tasks int, do func(worker, task int)) {
	var (
		mu      sync.Mutex
		failed  = tasks
		failure error
	)
	attempt := func(worker, task int) (err error) {
		defer core.Catch(&err)
		do(worker, task)
		return nil
	}
	inTurnIf(ordered, run, tasks, func(worker, task int) {
		mu.Lock()
		needed := task < failed
		mu.Unlock()
		if !needed {
			return
		}
		err := attempt(worker, task)
		mu.Lock()
		defer mu.Unlock()
		if err != nil && task < failed {
			failed, failure = task, err
		}
	})
	core.Check(failure)
}

func (c *converter) checkProbabilities() {
	for row, p := range reinterpret[float64](c.column.Wide) {
		if err := checkProbability(p); err != nil {
			c.cellError(row, err)
		}
	}
}

func (c *converter) misfit(row int, value string) {
	err := core.Errorf(core.Input, "%s does not fit %s", value, c.column.Type).Fix("correct the value, or change the column's type in %s", c.schema)
	if c.column.Type == core.Symbol {
		err = err.Fix("convert the column to strings, or change its type in %s", c.schema)
	}
	c.cellError(row, err)
}

func (c *converter) cellError(row int, err *core.Error) {
	err.Message = fmt.Sprintf("row %d, %s of the input for %s: %s", row+1, c.label, c.schema.Relation, err.Message)
	c.fail(err)
}

func (c *converter) fail(err *core.Error) { core.Throw(inFile(c.source.file, err)) }

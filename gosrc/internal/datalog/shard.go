package datalog

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// Shard returns the job that gives one shard of each of a job's answers, and for each
// query the column that splits it, as in plan.Sharded. The rows that it selects stay charged to run.
func Shard(run *core.Run, job Job, shard plan.Shard) (part Job, keys []int, err error) {
	defer core.Catch(&err)
	stored := factsOf(job.Program)
	for _, input := range job.Inputs {
		stored.add(input)
	}
	request := plan.Request{Program: job.Program, Sizes: stored.sizes(), Constraints: true}
	core.Must(plan.Build(run, request)) // so that a wrong program is reported in its own terms
	sharded := core.Must(plan.Split(run, request, shard))

	part = Job{Program: sharded.Program, Limit: job.Limit, Trace: job.Trace}
	for p, slice := range sharded.Stored {
		if slice.Pred == plan.NoPred {
			continue
		}
		for _, rows := range stored.waiting[slice.Pred] {
			if slice.Column != plan.Whole {
				rows = ownedRows(run, job.Program.Pool, rows, slice.Column, shard)
			}
			part.Inputs = append(part.Inputs, Input{logic.PredID(p), rows})
		}
	}
	return part, sharded.Keys, nil
}

func ownedRows(run *core.Run, pool *core.Pool, rows *core.Table, column int, shard plan.Shard) *core.Table {
	const pollEvery = 1 << 14
	run.Charge(rows.Bytes())
	owned, keys := core.NewTable(rows.Types()), &rows.Columns[column]
	var row []core.Value
	for i := range rows.Rows {
		if i%pollEvery == 0 {
			run.Poll()
		}
		if shard.Owns(pool, keys.Type, keys.At(i)) {
			row = rows.Row(row[:0], i)
			owned.Append(row)
		}
	}
	run.Release(rows.Bytes() - owned.Bytes())
	return owned
}

package xlog

import (
	"context"
	"errors"
	"io"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/draft"
	"pyxlog/gosrc/internal/plan"
)

// Shard is one of Count parts of a program's answers. Index counts from 0.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// Split says how RunShard divides a query's answer.
type Split struct {
	Query    string   `json:"query"`
	Relation string   `json:"relation"`
	Columns  []string `json:"columns"`
	By       string   `json:"by"` // one of Columns, or "" if the first shard has the whole answer
}

// Splits says how each query is divided among shards, or why the program cannot be.
func (p *Program) Splits(ctx context.Context) (splits []Split, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		_, keys, err := p.shardJob(run, nil, Shard{0, 1})
		for i, key := range keys {
			query := p.logic.Queries[i]
			split := Split{Query: query.Text, Relation: p.logic.Preds[query.Atom.Pred].Name, Columns: columnNames(query)}
			if key != plan.Whole {
				split.By = split.Columns[key]
			}
			splits = append(splits, split)
		}
		return err
	})
	return splits, err
}

// RunShard is Run for one shard, and derives only that shard's part of each recursion. Every shard
// needs all the inputs. Their answers are disjoint, and together are those of Run, in whichever
// processes they are found. A violated constraint fails at least one shard.
func (p *Program) RunShard(ctx context.Context, inputs []Input, shard Shard) (result *Result, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		job, _, err := p.shardJob(run, inputs, shard)
		if err != nil {
			return err
		}
		answers, err := datalog.Run(run, p.relational(), job)
		if err == nil {
			result = &Result{Answers: p.answers(answers), Warnings: run.Warnings()}
		}
		return err
	})
	return result, err
}

func (p *Program) shardJob(run *core.Run, inputs []Input, shard Shard) (datalog.Job, []int, error) {
	if shard.Index < 0 || shard.Index >= shard.Count {
		return datalog.Job{}, nil, core.Errorf(core.Input, "there is no shard %d of %d", shard.Index, shard.Count).Fix("shards count from 0")
	}
	if modal := p.logic.FirstModal(); modal != nil {
		return datalog.Job{}, nil, core.Errorf(core.Unsupported, "the program cannot be split into shards: know and possible are about whole world views").
			At(modal.Pos).Fix("evaluate it in one process")
	}
	job, err := p.job(run, RunOptions{Inputs: inputs})
	if err != nil {
		return job, nil, err
	}
	return datalog.Shard(run, job, plan.Shard(shard))
}

// Save writes the table to a file, which is either replaced whole or left as it was.
func (t *Table) Save(ctx context.Context, path string, format Format) error {
	err := draft.Write(path, func(w io.Writer) error { return t.Write(ctx, w, format) })
	if _, ours := errors.AsType[*Error](err); err == nil || ours {
		return err
	}
	return core.Errorf(core.Input, "cannot write %s: %v", path, draft.Cause(err)).Fix("check the path, its permissions and the free space")
}

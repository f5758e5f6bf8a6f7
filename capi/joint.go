package main

// #include "xlog.h"
import "C"

import (
	"slices"

	"pyxlog/gosrc/xlog"
)

type jointRequest struct {
	xlog.Options
	Labels   int    `json:"labels"`
	Scores   buffer `json:"scores"` // float64
	MaxWidth int    `json:"max_width"`

	// These are int64. For each table, Shapes has its arity and how many numbers it takes from the other two.
	Shapes  buffer `json:"shapes"`
	Scopes  buffer `json:"scopes"`
	Allowed buffer `json:"allowed"`
}

func (r jointRequest) tables(j *job) (tables []xlog.JointTable) {
	scopes, allowed := numbers[int64](j, r.Scopes), numbers[int64](j, r.Allowed)
	for shape := range slices.Chunk(numbers[int64](j, r.Shapes), 3) {
		if len(shape) < 3 || slices.Min(shape) < 0 || shape[1] > int64(len(scopes)) || shape[2] > int64(len(allowed)) {
			check(inputError("the shape of table %d does not fit the scopes and the allowed labels", len(tables)))
		}
		tables = append(tables, xlog.JointTable{Arity: int(shape[0]), Scopes: scopes[:shape[1]], Allowed: allowed[:shape[2]]})
		scopes, allowed = scopes[shape[1]:], allowed[shape[2]:]
	}
	return tables
}

// xlog_solve_joint gives the labels, and the totals: the best, the runner-up and the log partition function.
//
//export xlog_solve_joint
func xlog_solve_joint(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r jointRequest) (any, error) {
		problem := xlog.JointProblem{Labels: r.Labels, Scores: numbers[float64](j, r.Scores), Tables: r.tables(j), MaxWidth: r.MaxWidth}
		solution, err := xlog.SolveJoint(j, problem, r.Options)
		if err != nil {
			return nil, err
		}
		return []exported{j.export(solution.Labels), j.export([]float64{solution.Best, solution.RunnerUp, solution.LogSum})}, nil
	})
}

package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

type jointRequest struct {
	xlog.Options
	Labels   int    `json:"labels"`
	Scores   buffer `json:"scores"` // float64
	MaxWidth int    `json:"max_width"`
	Tables   []struct {
		Arity   int    `json:"arity"`
		Scopes  buffer `json:"scopes"` // int64, as is the next
		Allowed buffer `json:"allowed"`
	} `json:"tables"`
}

// xlog_solve_joint gives the labels, and the totals: the best, the runner-up and the log partition function.
//
//export xlog_solve_joint
func xlog_solve_joint(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r jointRequest) (any, error) {
		problem := xlog.JointProblem{Labels: r.Labels, Scores: numbers[float64](j, r.Scores), MaxWidth: r.MaxWidth}
		for _, table := range r.Tables {
			problem.Tables = append(problem.Tables,
				xlog.JointTable{Arity: table.Arity, Scopes: numbers[int64](j, table.Scopes), Allowed: numbers[int64](j, table.Allowed)})
		}
		solution, err := xlog.SolveJoint(j, problem, r.Options)
		if err != nil {
			return nil, err
		}
		return []exported{j.export(solution.Labels), j.export([]float64{solution.Best, solution.RunnerUp, solution.LogSum})}, nil
	})
}

package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/joint"
)

type (
	// JointProblem is a score for each variable and label, and tables of allowed labels.
	JointProblem = joint.Problem
	// JointTable is one of those tables, with the variables that it applies to.
	JointTable = joint.Table
	// JointSolution is the best labelling, its total, the runner-up's, and the log partition function.
	JointSolution = joint.Solution
)

// SolveJoint solves a problem exactly. Of the options it reads Device, Threads and MemoryMB.
func SolveJoint(ctx context.Context, problem JointProblem, options Options) (*JointSolution, error) {
	dev, err := openDevice(options.Device)
	if err != nil {
		return nil, err
	}
	run := core.NewRun(ctx, newBudget(options.MemoryMB, options.Device), options.Threads)
	defer run.End()
	return joint.Solve(run, dev, problem)
}

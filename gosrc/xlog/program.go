// Package xlog is the engine's public API. The command and the C ABI call nothing else.
//
// Every method that takes a context stops soon after it is cancelled, returns its
// failure as an *Error, and never returns part of a result. A Program is safe for
// concurrent use.
package xlog

import (
	"context"
	"sync"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prob"
)

// Version is the release of the engine.
const Version = "0.1.0"

// Error is an error or a warning, with its code, place and remedy.
type Error = core.Error

// Options says how to read a program and where to run it. The zero value is the default.
type Options struct {
	Name        string   `json:"name"`    // the source's path, for diagnostics and modules
	Dialect     string   `json:"dialect"` // "xlog" or "problog"; by default Name's extension decides
	ModulePaths []string `json:"module_paths"`
	Device      string   `json:"device"` // "cpu", "cuda" or "cuda:N"
	Threads     int      `json:"threads"`
	MemoryMB    int64    `json:"memory_mb"`
	WCOJ        string   `json:"wcoj"`        // "auto", "on" or "off"
	MagicSets   string   `json:"magic_sets"`  // the same
	ProbEngine  string   `json:"prob_engine"` // "exact_ddnnf" or "mc"
	CacheDir    string   `json:"cache_dir"`   // a folder that keeps circuits for later processes
	// Surroundings, if set, take the place of every module's file and of Inputs.
	Surroundings *Surroundings `json:"surroundings"`
	// Inputs are the inputs that calls will bring, so that their relations need no declaration.
	Inputs []Input `json:"-"`
	// DeviceResults leaves the rows that a GPU computes on it: the Values of a result's columns are each a *DeviceArray.
	DeviceResults bool `json:"-"`
	// Progress, if set, is told now and then what a long call is doing, and "" when that is over.
	Progress func(status string) `json:"-"`
	// Looking, if set, is told each path at which a module is looked for.
	Looking func(path string) `json:"-"`
}

// Program is a checked program on a device.
type Program struct {
	logic      *logic.Program
	options    Options
	device     device.Device
	budget     *core.Budget
	warnings   []*Error
	statistics statistics
	preread    *sync.Map // path to tables.File: a pipe, read to find its types, and not yet loaded

	surroundings *Surroundings
	adjusted     adjusted

	inference func() *prob.Engine
}

// Compile parses and checks a program, in any encoding that source files may have.
func Compile(ctx context.Context, source []byte, options Options) (*Program, error) {
	p := &Program{options: options, budget: newBudget(options.MemoryMB, options.Device), preread: new(sync.Map)}
	err := p.call(ctx, func(run *core.Run) (err error) {
		if p.device, err = openDevice(options.Device); err != nil {
			return err
		}
		schemas := inputSchemas{run: run, program: p}
		p.logic, err = analysis.Check(run, source, p.surround(analysis.Options{
			Name: options.Name, Dialect: options.Dialect, ModulePaths: options.ModulePaths,
			Inputs: schemas.types, Looking: options.Looking,
		}))
		p.options.Inputs = nil // their memory is the caller's
		if err != nil {
			return schemas.explain(err)
		}
		p.warnings = run.Warnings()
		p.inference = sync.OnceValue(p.newEngine)
		return options.override(&p.logic.Settings)
	})
	if err == nil && p.logic.Bytes() > uncountedProgram {
		err = p.budget.Reserve(p.logic.Bytes())
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

// uncountedProgram is the size up to which a program is too little to count in its budget.
const uncountedProgram = 64 << 10

func (p *Program) newEngine() *prob.Engine { return prob.New(p.logic, p.device, p.budget) }

// Warnings returns what compiling had to say.
func (p *Program) Warnings() []*Error { return p.warnings }

// call is the way into the engine: it gives do a run, and catches whatever do throws.
func (p *Program) call(ctx context.Context, do func(run *core.Run) error) (err error) {
	run := core.NewRun(ctx, p.budget, p.options.Threads)
	run.Progress = p.options.Progress
	defer run.End()
	defer core.Catch(&err)
	if run.Poll(); p.logic != nil {
		p.logic.Pool.Ration()
	}
	return do(run)
}

// forked returns the program with a pool of its own, for work whose symbols and terms p need
// not keep. The caller must release that pool. It throws.
func (p *Program) forked() *Program {
	program := *p.logic
	program.Pool = program.Pool.Fork()
	return p.over(&program)
}

// forCall is forked, for as long as a run lasts.
func (p *Program) forCall(run *core.Run) *Program {
	q := p.forked()
	run.AtEnd(q.logic.Pool.Release)
	return q
}

// Package analysis turns source text into a checked program.
//
// It makes four passes: load the modules and collect the predicates; resolve each
// statement into a clause, with functions expanded; type all the clauses together;
// lower each to package logic. Typing only ever joins sets, so the order of the
// statements cannot change a type. An error drops its own statement and no other.
package analysis

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// The limits on one statement. Planning does more than linear work in each.
const (
	maxArity = 1024
	// maxBody bounds a body's literals, counting those that build and match its terms.
	maxBody = 10_000
	// maxExpansion bounds the nodes of an expression, and the calls of a statement, once
	// functions are expanded: twenty short definitions can double it twenty times.
	maxExpansion = 250_000
)

// Options says how to read a program.
type Options struct {
	Name        string // the file's path, for diagnostics and for finding modules
	Dialect     string // "xlog" or "problog"; if empty, Name's extension decides
	ModulePaths []string
	// Inputs names the relations whose rows will come from outside. It is asked about
	// a predicate that has no declaration, and returns its column types, or false.
	// The program's own use of a column may give it another type.
	Inputs func(name string, arity int) ([]core.Type, bool)
	// Looking, if set, is told each path at which a module is looked for.
	Looking func(path string)
	// Bundled, if set, has the modules, and no file is read. Record, if set, is given those that are used.
	Bundled, Record *Bundle
}

type checker struct {
	run         *core.Run
	options     Options
	program     *logic.Program
	modules     []*module // each after those that it imports; the entry file is the last
	library     *module   // ProbLog's library(lists), once it is needed
	public      map[signature]*predicate
	predicates  []*predicate
	domains     map[string]*domain
	clauses     []*clause
	types       typer
	hasNetworks func() bool
	// holdsExpressions says that the source has a term such as 1/3, which ProbLog computes if it reaches arithmetic.
	holdsExpressions bool
	errs             []*core.Error
	warnings         int
}

// Check parses and checks a program. Warnings go to run, and the program's pool stays in run's budget until it is released.
func Check(run *core.Run, source []byte, options Options) (program *logic.Program, err error) {
	pool := core.NewPoolWithin(run.Budget)
	defer func() {
		if program == nil {
			pool.Release()
		}
	}()
	defer core.Catch(&err)
	c := newChecker(run, &logic.Program{Pool: pool, Settings: logic.DefaultSettings(), ProbLog: isProbLog(options)})
	c.options = options
	for _, pass := range []func(){func() { c.load(source) }, c.declare, c.translate} {
		if pass(); len(c.errs) > 0 {
			return nil, c.failure()
		}
	}
	return c.program, nil
}

func newChecker(run *core.Run, program *logic.Program) *checker {
	c := &checker{run: run, program: program, public: map[signature]*predicate{}}
	c.types.checker, c.hasNetworks = c, sync.OnceValue(c.findNetworks)
	return c
}

func isProbLog(options Options) bool {
	switch options.Dialect {
	case "":
		return strings.EqualFold(filepath.Ext(options.Name), ".pl")
	case "xlog", "problog":
		return options.Dialect == "problog"
	}
	core.Throw(core.Errorf(core.Input, "unknown dialect %q", options.Dialect).Fix(`use "xlog" or "problog"`))
	return false
}

func (c *checker) dialect() syntax.Dialect {
	if c.program.ProbLog {
		return syntax.ProbLog
	}
	return syntax.XLOG
}

func (c *checker) entry() *module { return c.modules[len(c.modules)-1] }

// translate resolves, types and lowers the statements.
func (c *checker) translate() {
	for _, m := range c.modules {
		for _, statement := range m.Clauses {
			c.try(func() { c.statement(m, statement) })
		}
	}
	for _, atom := range c.entry().Queries {
		c.try(func() { c.resolver(c.entry(), atom.Pos).question(atom) })
	}
	c.types.infer()
	for _, p := range c.predicates {
		for i, column := range p.columns {
			p.Types[i] = c.types.of(column)
		}
		c.try(func() { c.storeFacts(p) })
	}
	c.lower()
}

func (c *checker) lower() {
	for _, each := range c.clauses {
		if !each.mistyped && each.lower != nil {
			c.try(func() { each.lower(c.builder(each)) })
		}
	}
}

// try does one statement's work, and records the error that it throws, if any.
func (c *checker) try(work func()) {
	if len(c.errs) >= syntax.MaxErrors {
		return
	}
	c.run.Poll()
	err := func() (err error) {
		defer core.Catch(&err)
		work()
		return nil
	}()
	if err == nil {
		return
	}
	e := core.AsError(err)
	if e.Code == core.Cancelled || e.Code == core.ResourceExhausted || e.Code == core.Internal {
		core.Throw(e)
	}
	c.errs = append(c.errs, e)
}

// failure joins the errors so far, in the order of the source.
func (c *checker) failure() error {
	slices.SortStableFunc(c.errs, func(a, b *core.Error) int {
		return cmp.Or(cmp.Compare(a.Place.File, b.Place.File), cmp.Compare(a.Place.Line, b.Place.Line), cmp.Compare(a.Place.Column, b.Place.Column))
	})
	errs := slices.CompactFunc(c.errs, func(a, b *core.Error) bool { return a.Place == b.Place && a.Message == b.Message })
	errs[0].More = errs[1:min(len(errs), syntax.MaxErrors)]
	return errs[0]
}

// warn gives a warning, unless there have been too many to read.
func (c *checker) warn(pos core.Pos, warning *core.Error) {
	if c.warnings++; c.warnings <= syntax.MaxErrors {
		c.run.Warn(warning.At(pos))
	}
}

// fail throws an error. The remedy comes first so that the message may be a format.
func fail(code core.Code, pos core.Pos, remedy, format string, args ...any) {
	core.Throw(core.Errorf(code, format, args...).At(pos).Fix("%s", remedy))
}

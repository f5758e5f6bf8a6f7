package xlog

import (
	"bytes"
	"context"
	"io"
	"slices"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// ReadSource returns a program's source from r, or if that is nil, from the file that
// options name. It refuses one that Compile would, for its size, without reading it all.
func ReadSource(ctx context.Context, r io.Reader, options Options) (source []byte, err error) {
	run := core.NewRun(ctx, newBudget(options.MemoryMB, options.Device), 1)
	defer run.End()
	defer core.Catch(&err)
	if source, err = analysis.ReadSource(run, options.Name, r); err != nil {
		return nil, core.Errorf(core.Input, "cannot read %s: %v", options.Name, err).Fix("check the path")
	}
	return source, nil
}

// Extend returns source, in any encoding that source files may have, with an entry of
// UTF-8 on the lines after it.
func Extend(source []byte, entry string) ([]byte, error) {
	text, err := core.DecodeText(source)
	if err != nil {
		return nil, err
	}
	if len(text) > 0 && !bytes.HasSuffix(text, []byte("\n")) {
		entry = "\n" + entry
	}
	return slices.Concat(text, []byte(entry)), nil
}

// CompileEntry compiles Extend(source, entry) for a prompt: the program has only the entry's
// queries and warnings. If it is probabilistic, its ?- queries ask for probabilities.
// Asks reports whether there is any query.
func CompileEntry(ctx context.Context, source []byte, entry string, options Options) (p *Program, asks bool, err error) {
	text, err := Extend(source, entry)
	if err != nil {
		return nil, false, err
	}
	if p, err = Compile(ctx, text, options); err != nil {
		return nil, false, err
	}
	start := len(text) - len(entry)
	firstLine := bytes.Count(text[:start], []byte("\n")) + 1
	p.warnings = slices.DeleteFunc(p.warnings, func(w *Error) bool { return w.Place.File == options.Name && w.Place.Line < firstLine })
	earlier := func(query *logic.Query) bool { return query.Atom.Pos.Offset < start }
	l := p.logic // nothing else has seen it yet
	l.Queries, l.Marginals = slices.DeleteFunc(l.Queries, earlier), slices.DeleteFunc(l.Marginals, earlier)
	if p.IsProbabilistic() || len(l.Marginals) > 0 {
		l.Queries, l.Marginals = nil, append(l.Marginals, l.Queries...)
	}
	return p, len(l.Queries)+len(l.Marginals) > 0, nil
}

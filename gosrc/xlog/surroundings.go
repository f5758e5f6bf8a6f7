package xlog

import (
	"fmt"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
)

// Surroundings is all that compiling took from outside the source. With it, the same
// source and name give the same program on a machine that has none of the files.
type Surroundings struct {
	Modules    analysis.Bundle     `json:"modules"`
	InputTypes map[string][]string `json:"input_types"` // of undeclared relations, by "name/arity"
}

// Surroundings returns what the program was compiled in. It must not be changed.
func (p *Program) Surroundings() *Surroundings { return p.surroundings }

// surround makes checking read the surroundings in the options, or if there are none, record them.
func (p *Program) surround(options analysis.Options) analysis.Options {
	if p.surroundings = p.options.Surroundings; p.surroundings != nil {
		options.Bundled, options.Inputs = &p.surroundings.Modules, p.surroundings.types
		return options
	}
	s, find := &Surroundings{InputTypes: map[string][]string{}}, options.Inputs
	p.surroundings, options.Record = s, &s.Modules
	options.Inputs = func(name string, arity int) ([]core.Type, bool) {
		types, found := find(name, arity)
		if found {
			names := make([]string, len(types))
			for i, t := range types {
				names[i] = t.String()
			}
			s.InputTypes[signature(name, arity)] = names
		}
		return types, found
	}
	return options
}

func (s *Surroundings) types(name string, arity int) (types []core.Type, found bool) {
	names, found := s.InputTypes[signature(name, arity)]
	for _, each := range names {
		if t, known := core.TypeNamed(each); known {
			types = append(types, t)
		}
	}
	return types, found && len(types) == arity
}

func signature(name string, arity int) string { return fmt.Sprintf("%s/%d", name, arity) }

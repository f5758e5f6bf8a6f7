package analysis

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

// Bundle is the modules of a program, with which it can be checked again without its files.
type Bundle struct {
	Texts   map[string]string            `json:"texts"`   // by the name that a module has in diagnostics
	Imports map[string]map[string]string `json:"imports"` // for each file's name, what each of its use statements found
}

// add records the imports of a module. A nil bundle records nothing.
func (b *Bundle) add(m *module) {
	if b == nil || len(m.imports) == 0 {
		return
	}
	if b.Texts == nil {
		b.Texts, b.Imports = map[string]string{}, map[string]map[string]string{}
	}
	found := map[string]string{}
	for _, use := range m.imports {
		found[use.Path], b.Texts[use.Source.Name] = use.Source.Name, use.Source.Text
	}
	b.Imports[m.Source.Name] = found
}

// locate returns the name of the module that a use statement found.
func (b *Bundle) locate(use syntax.Import) string {
	name := b.Imports[use.Pos.Source.Name][use.Path]
	if _, held := b.Texts[name]; !held {
		fail(core.Module, use.Pos, "save the program again", "%s was not saved with the program", use.Path)
	}
	return name
}

package analysis

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

// maxImportDepth bounds a chain of imports, which the loader follows by recursion.
const maxImportDepth = 256

// module is one file and the names that it may use.
type module struct {
	*syntax.File
	path      string // with links resolved: the file's identity
	imports   []imported
	private   map[signature]*predicate
	functions map[signature][]*function // in scope; more than one is ambiguous
	// names has an entry for each name of a predicate or function that the file defines or
	// that its imports bring. The entry is false if an import's list leaves the name out.
	names map[string]bool
}

type imported struct {
	syntax.Import
	*module
}

func (use imported) admits(name string) bool {
	return use.Names == nil || slices.ContainsFunc(use.Names, func(f syntax.Field) bool { return f.Name == name })
}

// load parses the entry file and everything that it imports.
func (c *checker) load(source []byte) {
	name := c.options.Name
	if name == "" {
		name = "<source>"
	}
	c.program.Main = c.read(name, source, nil).Source
}

// read adds one file, which the files in chain have led to.
func (c *checker) read(name string, data []byte, chain []*module) *module {
	checkSize(name, int64(len(data)))
	c.run.Charge(3 * int64(len(data)))
	text, err := core.DecodeText(data)
	if err != nil {
		err.Place.File = name
		core.Throw(err)
	}
	m := c.parse(name, string(text))
	if len(chain)+len(m.Imports) > 0 { // a file by itself needs no identity, which takes system calls
		m.path = c.identity(name)
	}
	for _, use := range m.Imports {
		c.try(func() { m.imports = append(m.imports, imported{use, c.open(use, append(chain, m))}) })
	}
	c.modules = append(c.modules, m)
	c.options.Record.add(m)
	return m
}

func (c *checker) parse(name, text string) *module {
	file, errs := syntax.Parse(c.run, c.program.Pool, &core.Source{Name: name, Text: text}, c.dialect())
	c.errs = append(c.errs, errs...)
	return &module{
		File:    file,
		private: map[signature]*predicate{}, functions: map[signature][]*function{}, names: map[string]bool{},
	}
}

func (c *checker) identity(path string) string {
	if c.options.Bundled != nil {
		return path
	}
	if real, err := filepath.EvalSymlinks(path); err == nil {
		path = real
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// open returns the module that the last file of chain imports.
func (c *checker) open(use syntax.Import, chain []*module) *module {
	path := c.locate(use)
	id := c.identity(path)
	same := func(m *module) bool { return m.path == id }
	if first := slices.IndexFunc(chain, same); first >= 0 {
		var names []string
		for _, m := range chain[first:] {
			names = append(names, m.Source.Name)
		}
		fail(core.Module, use.Pos, "move what they share into a module of its own",
			"modules import each other: %s -> %s", strings.Join(names, " -> "), names[0])
	}
	if i := slices.IndexFunc(c.modules, same); i >= 0 {
		return c.modules[i]
	}
	if len(chain) > maxImportDepth {
		fail(core.CapacityExceeded, use.Pos, "import the modules from one file", "imports are nested more than %d deep", maxImportDepth)
	}
	if c.options.Bundled != nil {
		return c.read(path, []byte(c.options.Bundled.Texts[path]), chain)
	}
	data, err := ReadSource(c.run, path, nil)
	if err != nil {
		fail(core.Module, use.Pos, "check the file's permissions", "cannot read %s: %v", path, err)
	}
	defer c.run.Release(int64(cap(data)))
	return c.read(path, data, chain)
}

func (c *checker) locate(use syntax.Import) string {
	if c.options.Bundled != nil {
		return c.options.Bundled.locate(use)
	}
	folders := append([]string{filepath.Dir(use.Pos.Source.Name)}, c.options.ModulePaths...)
	if filepath.IsAbs(use.Path) {
		folders = []string{"/"}
	}
	var neighbours []string
	for _, folder := range folders {
		path := filepath.Join(folder, filepath.FromSlash(use.Path))
		if c.options.Looking != nil {
			c.options.Looking(path)
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return path
		}
		entries, _ := os.ReadDir(filepath.Dir(path)) // only for a suggestion
		for _, entry := range entries {
			if stem, ok := strings.CutSuffix(entry.Name(), filepath.Ext(path)); ok {
				neighbours = append(neighbours, stem)
			}
		}
	}
	stem := strings.TrimSuffix(filepath.Base(use.Path), filepath.Ext(use.Path))
	fail(core.Module, use.Pos, core.Suggest(stem, neighbours, "add its folder with --module-path or module_paths="),
		"cannot find %s in %s", use.Path, strings.Join(folders, " or "))
	return ""
}

// link brings what an import offers into m's scope.
func (m *module) link(use imported) {
	for name, visible := range use.names {
		if visible {
			m.names[name] = m.names[name] || use.admits(name)
		}
	}
	for sig, functions := range use.functions {
		for _, f := range functions {
			if !f.Private && use.admits(sig.name) && !slices.Contains(m.functions[sig], f) {
				m.functions[sig] = append(m.functions[sig], f)
			}
		}
	}
	for _, wanted := range use.Names {
		if use.names[wanted.Name] {
			continue
		}
		if use.keeps(wanted.Name) {
			fail(core.Module, wanted.Pos, "remove `private` there, or use one of its public names", "%s is private to %s", wanted.Name, use.Source.Name)
		}
		var offered []string
		for name, visible := range use.names {
			if visible {
				offered = append(offered, name)
			}
		}
		fail(core.Module, wanted.Pos, core.Suggest(wanted.Name, offered, "remove it from the list"), "%s does not define %s", use.Source.Name, wanted.Name)
	}
}

// keeps reports whether m has a private predicate or function of this name.
func (m *module) keeps(name string) bool {
	return slices.ContainsFunc(m.Declarations, func(d syntax.Declaration) bool { return d.Private && d.Name == name }) ||
		slices.ContainsFunc(m.Functions, func(f *syntax.Function) bool { return f.Private && f.Name == name })
}

// checkAccess explains a name that m cannot use because another module withholds it.
func (c *checker) checkAccess(m *module, name string, pos core.Pos) {
	if m == nil {
		return
	}
	if visible, known := m.names[name]; known && !visible {
		fail(core.Module, pos, fmt.Sprintf("add %s to the list in the use statement", name), "%s is not among the names that this file imports", name)
	}
	for _, other := range c.modules {
		if other != m && !m.names[name] && other.keeps(name) {
			fail(core.Module, pos, "remove `private` there, or use one of its public names", "%s is private to %s", name, other.Source.Name)
		}
	}
}

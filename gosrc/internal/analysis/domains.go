package analysis

import (
	"maps"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// domain is an alias for a type. All modules share one set of them.
type domain struct {
	syntax.Field
	resolving bool
	shape     *logic.Shape
}

var typeNames = []string{"u32", "u64", "i32", "i64", "f32", "f64", "bool", "symbol", "list", "term", "compound", "predref"}

// foreignTypes maps what other languages call a type to its name here.
var foreignTypes = map[string]string{
	"int": "i64", "integer": "i64", "number": "i64", "unsigned": "u64", "float": "f64", "double": "f64",
	"string": "symbol", "str": "symbol", "text": "symbol", "boolean": "bool",
}

func (c *checker) declareDomains() {
	c.domains = map[string]*domain{}
	var all []syntax.Field
	for _, m := range c.modules {
		all = append(all, m.Domains...)
	}
	for _, d := range all {
		if c.domains[d.Name] == nil {
			c.domains[d.Name] = &domain{Field: d}
		}
	}
	for _, d := range all {
		c.try(func() {
			if slices.Contains(typeNames, d.Name) {
				fail(core.TypeMismatch, d.Pos, "give the domain another name", "%s is a built-in type", d.Name)
			}
			first := c.domains[d.Name]
			if here, there := c.shape(d.Type, 0), c.shape(first.Type, 0); here.String() != there.String() {
				fail(core.TypeMismatch, d.Pos, "make them agree, or rename one", "domain %s is %s here, but %s at %s", d.Name, here, there, first.Pos.Place())
			}
		})
	}
}

// shape resolves a type that stands inside depth lists and aliases.
func (c *checker) shape(t *syntax.Type, depth int) *logic.Shape {
	if depth > syntax.MaxHeight {
		core.Throw(syntax.TooHigh(t.Pos))
	}
	if slices.Contains(typeNames, t.Name) {
		shape := &logic.Shape{Name: t.Name, Type: core.Term}
		if scalar, ok := core.TypeNamed(t.Name); ok {
			shape.Type = scalar
		} else if t.Item != nil {
			shape.Item = c.shape(t.Item, depth+1)
		} else if t.Name == "list" {
			shape.Item = &logic.Shape{Name: "term", Type: core.Term}
		}
		return shape
	}
	d := c.domains[t.Name]
	switch {
	case d == nil && foreignTypes[t.Name] != "":
		fail(core.TypeMismatch, t.Pos, "did you mean "+foreignTypes[t.Name]+"?", "unknown type %s", t.Name)
	case d == nil:
		names := slices.AppendSeq(slices.Clone(typeNames), maps.Keys(c.domains))
		fail(core.TypeMismatch, t.Pos, core.Suggest(t.Name, names, "the types are "+strings.Join(typeNames, ", ")), "unknown type %s", t.Name)
	case d.resolving:
		fail(core.TypeMismatch, d.Pos, "use term for values that nest", "domain %s is defined by itself", d.Name)
	case d.shape == nil:
		d.resolving = true
		defer func() { d.resolving = false }()
		d.shape = c.shape(d.Type, depth+1)
	}
	return d.shape
}

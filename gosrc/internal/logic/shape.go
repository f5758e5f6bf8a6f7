package logic

import "pyxlog/gosrc/internal/core"

// Shape is a type as it was declared, which says more about a term than core.Term does.
type Shape struct {
	Name string // a scalar's name, "term", "list", "compound" or "predref"
	Type core.Type
	Item *Shape // of a list
}

func (s *Shape) String() string {
	if s.Item != nil {
		return "list<" + s.Item.String() + ">"
	}
	return s.Name
}

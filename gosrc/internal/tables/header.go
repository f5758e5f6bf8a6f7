package tables

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"pyxlog/gosrc/internal/core"
)

// selection says which of an input's columns fills each of the relation's.
type selection struct {
	columns []int       // followed by that of the probability, if there is one
	types   []core.Type // as long as columns
	prob    bool
	byName  bool
}

// nameKey is what counts of a column's name: its letters and digits, in any case.
func nameKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// findName returns the places of name in header: those spelt exactly so if there are any.
func findName(header []string, name string) []int {
	var exact, similar []int
	key := nameKey(name)
	for i, each := range header {
		if key != "" && nameKey(each) == key {
			if similar = append(similar, i); each == name {
				exact = append(exact, i)
			}
		}
	}
	if exact != nil {
		return exact
	}
	return similar
}

const probName = "prob"

// selectColumns takes columns by name if the header has every declared name, and else
// by position, for which their number must be right. It reports whether either worked.
func selectColumns(header []string, schema Schema) (selection, bool) {
	s := selection{types: schema.Types, byName: len(schema.Names) > 0}
	for _, name := range schema.Names {
		places := findName(header, name)
		if len(places) != 1 || slices.Contains(s.columns, places[0]) {
			s.columns, s.byName = nil, false
			break
		}
		s.columns = append(s.columns, places[0])
	}
	probs := slices.DeleteFunc(findName(header, probName), func(i int) bool { return slices.Contains(s.columns, i) })
	s.prob = len(probs) == 1 && (s.byName || len(header) == len(schema.Types)+1)
	for i := range header {
		if !s.byName && (!s.prob || i != probs[0]) {
			s.columns = append(s.columns, i)
		}
	}
	ok := len(s.columns) == len(schema.Types) && len(probs) <= 1
	if s.prob {
		s.columns, s.types = append(s.columns, probs[0]), append(slices.Clone(s.types), core.F64)
	}
	return s, ok
}

// isProbability reports whether the selection's column i is the probability.
func (s selection) isProbability(i int) bool { return s.prob && i == len(s.columns)-1 }

// label names the selection's column i for a message.
func (s selection) label(schema Schema, i int) string {
	switch {
	case s.isProbability(i):
		return "column " + probName
	case schema.Names[i] != "":
		return "column " + schema.Names[i]
	default:
		return "column " + strconv.Itoa(s.columns[i]+1)
	}
}

// widthError says why selectColumns failed.
func widthError(header []string, named bool, schema Schema) *core.Error {
	for _, name := range append([]string{probName}, schema.Names...) {
		if len(findName(header, name)) > 1 {
			return core.Errorf(core.Input, "several columns are named %s", name).Fix("rename all but one")
		}
	}
	err := core.Errorf(core.Input, "the input has %s, but %s has %d", plural(len(header), "column"), schema, len(schema.Types))
	missing := slices.DeleteFunc(slices.Clone(schema.Names), func(name string) bool { return findName(header, name) != nil })
	switch {
	case named && !slices.Contains(missing, "") && len(missing) > 0:
		return err.Fix("to select columns by name, the input needs one named %s", strings.Join(missing, " and one named "))
	case len(header) > len(schema.Types):
		return err.Fix("to select columns, name them alike in the header and the declaration; probabilities need the name prob")
	default:
		return err.Fix("check the declaration, and the input's separators")
	}
}

// misplacedName warns if columns are taken by position although one bears the name of another.
func (s selection) misplacedName(header []string, schema Schema) *core.Error {
	for i, name := range schema.Names {
		if places := findName(header, name); !s.byName && places != nil && !slices.Contains(places, s.columns[i]) {
			return core.Errorf(core.Input, "columns are taken by position, so %s of %s is not the input's column of that name", name, schema).
				Fix("give every column its declared name, and they are selected by name")
		}
	}
	return nil
}

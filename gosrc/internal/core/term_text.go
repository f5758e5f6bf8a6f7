package core

import "strings"

// maxTermText bounds the text of one term: sharing lets a small term print as gigabytes.
const maxTermText = 1 << 28

func checkTermText(length int) {
	if length > maxTermText {
		Throw(Errorf(CapacityExceeded, "a term's text is longer than %d bytes", maxTermText).
			Fix("query the parts of the term that you need"))
	}
}

// leastText returns the text field of a new term.
func (p *Pool) leastText(node *termNode) uint32 {
	length := 1
	if node.kind == SymbolTerm || node.kind == CompoundTerm {
		length = len(p.Text(node.payload))
	}
	for _, arg := range node.args {
		length += int(p.terms.at(arg).text)
	}
	if node.kind == CompoundTerm {
		length += 2 * len(node.args)
	}
	return uint32(min(length, maxTermText+1))
}

// needRoom throws unless a text of this length fits in what is free of the pool's budget.
func (p *Pool) needRoom(length int64) {
	if b := p.budget; b != nil && length > b.Limit()-b.Used() {
		Throw(b.exhausted())
	}
}

// textOf returns a lower bound on the length of a term's text, and throws if even that is too long.
func (p *Pool) textOf(term Value) int64 {
	length := p.terms.at(term).text
	checkTermText(int(length))
	return int64(length)
}

// CheckPrintable throws if the texts of a table's terms cannot be held, before any time goes into making them.
func (p *Pool) CheckPrintable(table *Table) {
	const short = 256 // up to here a text takes about what its term does
	total, seen := int64(0), map[uint32]bool{}
	for _, column := range table.Columns {
		if column.Type != Term {
			continue
		}
		for _, term := range column.Narrow[:min(table.Rows, len(column.Narrow))] {
			if length := p.textOf(Value(term)); length > short && !seen[term] {
				total, seen[term] = total+length, true
			}
		}
	}
	p.needRoom(total)
}

// briefText is about the most that a message shows of a value.
const briefText = 200

// Brief is Format for a message: it leaves out the end of a long text, and never throws.
func (p *Pool) Brief(t Type, v Value) string {
	var text []byte
	if t == Term {
		text = p.appendTermUpTo(nil, v, briefText)
	} else {
		text = p.AppendValue(nil, t, v)
	}
	if len(text) > briefText {
		return strings.ToValidUTF8(string(text[:briefText]), "") + "..."
	}
	return string(text)
}

func (p *Pool) appendTerm(dst []byte, term Value) []byte {
	const long = 1 << 20 // a shorter text is not worth asking the budget about
	if least := p.textOf(term); least > long {
		p.needRoom(least)
	}
	text := p.appendTermUpTo(dst, term, maxTermText)
	checkTermText(len(text) - len(dst))
	return text
}

// printing is a list or a compound whose text has been begun.
type printing struct {
	term  Value
	start int     // where its text begins
	args  []Value // those of a compound that are still to come
	rest  Value   // the same of a list
}

// appendTermUpTo stops once it has passed a length. It keeps its own stack, since rules can nest terms to any
// depth, and copies the text of a long part that it meets again, since they can double a term in each round.
func (p *Pool) appendTermUpTo(dst []byte, term Value, length int) []byte {
	const worthCopying = 1 << 10
	var (
		open    []printing
		printed map[Value][2]int
	)
	for limit := len(dst) + length; len(dst) <= limit; {
		switch place, again := printed[term]; {
		case again:
			dst = append(dst, dst[place[0]:min(place[1], place[0]+limit+1-len(dst))]...)
		case p.Kind(term) == CompoundTerm:
			open = append(open, printing{term: term, start: len(dst), args: p.Args(term)[1:]})
			dst, term = append(p.AppendValue(dst, Symbol, p.Functor(term)), '('), p.Args(term)[0]
			continue
		case p.Kind(term) == ConsTerm:
			open = append(open, printing{term: term, start: len(dst), rest: p.Args(term)[1]})
			dst, term = append(dst, '['), p.Args(term)[0]
			continue
		case term == Nil:
			dst = append(dst, "[]"...)
		default:
			t, v, _ := p.Scalar(term)
			dst = p.AppendValue(dst, t, v)
		}
		for more := false; ; {
			if len(open) == 0 {
				return dst
			}
			top := &open[len(open)-1]
			if dst, term, more = p.resume(dst, top); more {
				break
			}
			if open = open[:len(open)-1]; len(dst)-top.start >= worthCopying {
				if printed == nil {
					printed = map[Value][2]int{}
				}
				printed[top.term] = [2]int{top.start, len(dst)}
			}
		}
	}
	return dst
}

// resume appends what follows a part of a term. It returns the next part, or false if it has closed the term.
func (p *Pool) resume(dst []byte, at *printing) (text []byte, next Value, more bool) {
	switch {
	case len(at.args) > 0:
		next, at.args = at.args[0], at.args[1:]
		return append(dst, ", "...), next, true
	case p.Kind(at.rest) == ConsTerm:
		next, at.rest = p.Args(at.rest)[0], p.Args(at.rest)[1]
		return append(dst, ", "...), next, true
	case at.rest != Nil:
		next, at.rest = at.rest, Nil
		return append(dst, " | "...), next, true
	case p.Kind(at.term) == CompoundTerm:
		return append(dst, ')'), Nil, false
	default:
		return append(dst, ']'), Nil, false
	}
}

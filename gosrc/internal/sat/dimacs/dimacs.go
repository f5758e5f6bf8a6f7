// Package dimacs reads CNF and WCNF files as they are found in the wild.
//
// Memory follows what the file holds, never what its header claims. A file that
// could be read in two ways, or that stops short, is refused.
package dimacs

import (
	"io"
	"math"
	"strconv"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/count"
	"pyxlog/gosrc/internal/sat/maxsat"
)

// File is what a file says.
type File struct {
	maxsat.Problem      // a CNF file has only hard clauses
	WCNF           bool // whether clauses came with costs
	Vars           int  // the header's number, or more if more are used
	Weights        count.Weights
	Shown          []sat.Var // the variables that a count is projected on; nil for all
}

type parser struct {
	*scanner
	file *File

	header            core.Place // Line is 0 until there is one
	vars, clauses     int64      // as the header has them
	top               uint64     // the least cost that means "hard"
	sawHard, overflow bool       // a line began with h; a variable was beyond the header's
	cachet, byLiteral bool       // which kinds of weight lines there were

	open   core.Place // where the clause being read began; Line is 0 between clauses
	clause []sat.Lit
	cost   uint64
}

// hard is the cost of a clause that must hold.
const hard = math.MaxUint64

// Read reads a file, which may be compressed by gzip or bzip2. It throws what is
// wrong with it, and leaves the result charged to run.
func Read(run *core.Run, name string, in io.Reader) *File {
	p := &parser{scanner: newScanner(run, name, in), file: &File{}, top: hard}
	for p.readLine() && p.nextLine() {
	}
	p.finish()
	return p.file
}

// readLine reports false at the % that ends SATLIB's files.
func (p *parser) readLine() bool {
	switch {
	case !p.nextWord():
	case p.word[0] == '%':
		return false
	case p.is("c"):
		p.readComment()
	case p.word[0] == 'c', p.word[0] == '#':
	case p.is("p"):
		p.readHeader()
	case p.is("w"):
		p.readWeight(true)
	default:
		for p.readClauseWord(); p.nextWord() && !p.is("c"); {
			p.readClauseWord()
		}
	}
	return true
}

const headerForm = `write "p cnf VARIABLES CLAUSES" or "p wcnf VARIABLES CLAUSES [TOP]"`

func (p *parser) readHeader() {
	if p.header.Line != 0 || p.file.WCNF {
		p.fail(core.Errorf(core.Input, "a header comes after another, or after a clause").Fix("keep one, above the clauses"))
	}
	p.header = p.place()
	if p.nextWord(); !p.is("cnf") && !p.is("wcnf") {
		p.expected("cnf or wcnf", headerForm)
	}
	p.file.WCNF = p.is("wcnf")
	p.nextWord()
	p.vars = int64(p.natural(sat.MaxVars, "a number of variables", headerForm))
	p.nextWord()
	p.clauses = int64(p.natural(math.MaxInt64, "a number of clauses", headerForm))
	if p.file.WCNF && p.nextWord() {
		p.top = p.natural(hard, "a top cost", headerForm)
	}
	if p.nextWord() {
		p.expected("the end of the header", headerForm)
	}
}

func (p *parser) natural(most uint64, what, remedy string) uint64 {
	n, err := strconv.ParseUint(string(p.word), 10, 64)
	if err != nil || n > most {
		p.expected(what+" from 0 to "+strconv.FormatUint(most, 10), remedy)
	}
	return n
}

// literal reads the current word, and reports false for 0.
func (p *parser) literal() (sat.Lit, bool) {
	n, err := strconv.ParseInt(string(p.word), 10, 64)
	if err != nil || n < -sat.MaxVars || n > sat.MaxVars {
		p.expected("a literal", "write whole numbers of at most 2^30 with blanks between them, and start comments with c")
	}
	if n == 0 {
		return 0, false
	}
	lit := sat.FromDIMACS(n)
	v := int(lit.Var()) + 1
	p.file.Vars = max(p.file.Vars, v)
	if p.header.Line != 0 && int64(v) > p.vars && !p.overflow {
		p.overflow = true
		p.warn(p.place(), core.Errorf(core.Input, "variable %d is beyond the header's %d", v, p.vars).Fix("correct the header"))
	}
	return lit, true
}

func (p *parser) warn(place core.Place, warning *core.Error) {
	warning.Place = place
	p.run.Warn(warning)
}

func (p *parser) readClauseWord() {
	if p.open.Line == 0 {
		p.open, p.cost = p.place(), hard
		if p.file.WCNF = p.file.WCNF || p.header.Line == 0; p.file.WCNF {
			p.readCost()
			return
		}
	}
	if lit, ok := p.literal(); ok {
		p.clause = sat.Append(p.run, p.clause, lit)
	} else {
		p.endClause()
	}
}

func (p *parser) readCost() {
	if p.is("h") {
		p.sawHard = true
		return
	}
	remedy := "start each clause with its cost, or with h if it is hard"
	if p.header.Line == 0 {
		remedy = `start a CNF file with "p cnf VARIABLES CLAUSES"; in WCNF, ` + remedy
	}
	p.cost = p.natural(hard, "a cost", remedy)
}

func (p *parser) endClause() {
	if p.cost >= p.top {
		p.file.Hard.Add(p.run, p.clause...)
	} else if err := p.file.AddSoft(p.run, p.cost, p.clause...); err != nil {
		err.Place = p.open
		core.Throw(err)
	}
	p.open, p.clause = core.Place{}, p.clause[:0]
}

func (p *parser) finish() {
	f := p.file
	read := func() int64 { return int64(f.Hard.Len() + f.Soft.Len()) }
	if p.open.Line != 0 {
		if read()+1 != p.clauses || len(p.clause) == 0 {
			failAt(p.open, core.Errorf(core.Input, "the last clause has no end").Fix("end each clause with 0; the file may be cut short"))
		}
		p.warn(p.open, core.Errorf(core.Input, "the last clause does not end with 0").Fix("check that the file is not cut short"))
		p.endClause()
	}
	mismatch := core.Errorf(core.Input, "the header promises %d clauses, but there are %d", p.clauses, read())
	switch {
	case p.header.Line == 0:
		// Without a header, the first number of a line could be a literal or a cost.
		if f.WCNF = p.sawHard || strings.Contains(strings.ToLower(p.name), ".wcnf"); !f.WCNF {
			p.throw(core.Errorf(core.Input, "the file has no header").Fix("%s", headerForm))
		}
	case read() < p.clauses && !p.cachet: // Cachet's own files count clauses that they leave out
		failAt(p.header, mismatch.Fix("the file may be cut short; if it is not, correct the header"))
	case read() != p.clauses:
		p.warn(p.header, mismatch.Fix("correct the header"))
	}
	f.Vars = max(f.Vars, int(p.vars))
	f.Weights.Halves = p.cachet && !p.byLiteral
}

func failAt(place core.Place, err *core.Error) {
	err.Place = place
	core.Throw(err)
}

package ground

import (
	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// maxPartials bounds the partial results of one group: enough for every subset of 21 rows that share none.
const maxPartials = 4_000_000

// reckoner knows what one group gives, with its sure rows and each subset of its optional ones.
type reckoner interface {
	// results holds each result that some subset gives.
	results() *core.RowSet
	// define adds the rules of some results, given for each optional row the literal that says it is in.
	define(b *builder, in []prop.Lit, wanted []wantedResult)
	release()
}

// wantedResult is an atom that holds where a group has the result of some number.
type wantedResult struct {
	atom   prop.Atom
	number int32
}

// rows is the members of a group: for each, the value that each aggregation reads.
type rows struct{ sure, optional [][]core.Value }

// reckon returns the reckoner that needs the fewest rules. Only a tally has rules for each
// partial result, which it takes to tell what an undefined row leaves open.
func (a *aggregate) reckon(run *core.Run, pool *core.Pool, members rows) reckoner {
	if len(a.results) == 1 && !a.undefined {
		switch a.rule.Aggregations[0].Op {
		case builtin.Min, builtin.Max:
			r := newRanking(run, pool, a, members)
			if !a.exclusive || !r.tied() {
				return r
			}
			r.release() // it would take the rows of one choice far apart
		case builtin.Count, builtin.Sum:
			if t := newTotal(run, pool, a, members); t != nil {
				return t
			}
		default:
		}
	}
	return newTally(run, pool, a, members)
}

// givesZero reports whether a group with no rows has a result.
func (a *aggregate) givesZero() bool {
	keyless := len(a.rule.Head.Args) == len(a.rule.Aggregations)
	for _, each := range a.rule.Aggregations {
		keyless = keyless && each.Op.HasZero()
	}
	return keyless
}

// limit throws if a group has too many partial results.
func (a *aggregate) limit(partials int) {
	if partials > maxPartials {
		core.Throw(core.Errorf(core.CapacityExceeded, "this aggregate over uncertain rows has more than %d partial results in one group", maxPartials).
			At(a.rule.Pos).Fix("round the values so that more subsets give the same result, or split the group"))
	}
}

// result returns an accumulator's result, or throws.
func (a *aggregate) result(from *builtin.Accumulator, group int) core.Value {
	v, err := from.Result(group)
	if err != nil {
		core.Throw(err.At(a.rule.Pos))
	}
	return v
}

// listing is the results of a reckoner, and the memory that it has charged.
type listing struct {
	run     *core.Run
	found   core.RowSet
	charged int64
}

// partialBytes is what a partial result costs, apart from accumulators.
const partialBytes = 96

func (l *listing) results() *core.RowSet { return &l.found }

func (l *listing) charge(partials int) {
	l.run.Charge(partialBytes * int64(partials))
	l.charged += partialBytes * int64(partials)
}

func (l *listing) release() { l.run.Release(l.charged) }

package plan

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Sharded is a program rewritten to give one shard of each answer.
//
// Each query and constraint is split by one variable. A rule that derives a slice of its head
// needs only the same slice of every atom that has the variable, negated or not, and all of
// the others. So the answers of the shards are disjoint, and together they are the whole.
type Sharded struct {
	Program *logic.Program // it has no facts: they are among the stored rows
	// Stored says, for each predicate, which stored rows of the original it starts with: those
	// of Pred whose Column the shard owns. With NoPred there are none, and with Whole it is all.
	Stored []Slice
	// Keys has, for each query, the column that splits it, or Whole if the first shard answers it.
	Keys []int
}

// Slice is the rows of a predicate whose value in a column belongs to the shard.
type Slice struct {
	Pred   logic.PredID
	Column int
}

// Whole is the column of a predicate that is not split.
const Whole = -1

// Split rewrites a program, which Build must accept, for one shard. Whether it can be
// split does not depend on the shard or on the sizes; if not, the error says why.
func Split(run *core.Run, request Request, shard Shard) (sharded *Sharded, err error) {
	defer core.Catch(&err)
	b := newBuilder(&request)
	queries, violations := b.addGoals(true)
	b.isolateAggregates(newGraph(b.out))
	b.linearise(analyse(run, newGraph(b.out)), &request)
	s := &splitter{builder: b, graph: newGraph(b.out), run: run, shard: shard, slices: map[Slice]logic.PredID{}}
	keys := s.chooseKeys(slices.Concat(queries, violations), len(queries))

	b.out.Queries, b.out.Constraints = slices.Clone(b.out.Queries), slices.Clone(b.out.Constraints)
	for i, goal := range queries {
		query, body := *b.out.Queries[i], s.goalBody(Slice{goal, keys[i]})
		query.Atom, query.Where = body[0].Atom, body[1:]
		b.out.Queries[i] = &query
	}
	for i, goal := range violations {
		constraint := *b.out.Constraints[i]
		constraint.Body = s.goalBody(Slice{goal, keys[len(queries)+i]})
		b.out.Constraints[i] = &constraint
	}
	for next := 0; next < len(s.queue); next++ {
		s.expand(s.queue[next])
	}
	return &Sharded{Program: s.withoutFacts(), Stored: s.storedRows(), Keys: keys[:len(queries)]}, nil
}

// splitter adds a predicate for each slice that the goals need. Its graph is that of the program before.
type splitter struct {
	*builder
	*graph
	run    *core.Run
	shard  Shard
	slices map[Slice]logic.PredID
	queue  []Slice
}

func (s *splitter) goalBody(goal Slice) []logic.Literal {
	rule := s.rules[goal.Pred][0]
	if goal.Column != Whole {
		return s.restrict(rule, goal.Column)
	}
	if s.shard.Index > 0 {
		return append(slices.Clone(rule.Body), logic.Literal{Atom: logic.Atom{Pred: s.addPred("nothing", nil), Pos: rule.Pos}})
	}
	return rule.Body
}

func (s *splitter) predOf(slice Slice) logic.PredID {
	id, made := s.slices[slice]
	if !made {
		pred := s.out.Preds[slice.Pred]
		id = s.addPred(pred.Name, pred.Types)
		s.slices[slice], s.queue = id, append(s.queue, slice)
	}
	return id
}

// expand adds the rules of a slice.
func (s *splitter) expand(slice Slice) {
	s.run.Poll()
	for _, rule := range s.rules[slice.Pred] {
		var sliced *logic.Rule
		switch arg, types := rule.Head.Args[slice.Column], s.out.Preds[slice.Pred].Types; {
		case arg.IsVar():
			sliced = rule.WithBody(s.restrict(rule, slice.Column))
		case slices.ContainsFunc(rule.Aggregations, func(a logic.Aggregation) bool { return a.Column == slice.Column }):
			sliced = copyRule(types, NoPred, slice.Pred)
			sliced.Body = append(sliced.Body, s.shard.guard(s.out.Pool, sliced, logic.Var(slice.Column)))
		case s.shard.Owns(s.out.Pool, types[slice.Column], arg.Value):
			sliced = rule.WithBody(rule.Body)
		default:
			continue
		}
		sliced.Head.Pred = s.slices[slice]
		s.addRule(sliced)
	}
}

// restrict returns a body that has the rule's solutions whose value for a column of the head
// is the shard's. Matching a slice sees to that, so a recursion gains no test.
func (s *splitter) restrict(rule *logic.Rule, column int) []logic.Literal {
	v, body, matched := rule.Head.Args[column].Var, slices.Clone(rule.Body), false
	for i := range body {
		if !mentionsPred(&body[i]) {
			continue
		}
		if read := s.sliceRead(&body[i], v); read.Column != Whole {
			body[i].Pred, matched = s.predOf(read), matched || isPositive(&body[i])
		}
	}
	if !matched {
		body = append(body, s.shard.guard(s.out.Pool, rule, v))
	}
	return body
}

// sliceRead returns what a literal needs of its predicate, if v is the shard's.
// Of several columns that hold v, it prefers one that the predicate's recursion carries.
func (s *splitter) sliceRead(l *logic.Literal, v logic.Var) Slice {
	first := columnOf(l.Args, v)
	if v == logic.NoVar || first < 0 {
		return Slice{l.Pred, Whole}
	}
	if columnOf(l.Args[first+1:], v) >= 0 && s.recursive(l.Pred) {
		stratum := &Stratum{Program: s.out, Heads: s.components[s.component[l.Pred]]}
		for _, head := range stratum.Heads {
			stratum.Rules = append(stratum.Rules, s.rules[head]...)
		}
		for _, carry := range FindCarries(stratum) {
			if column := carry.Columns[l.Pred]; l.Args[column].Var == v {
				return Slice{l.Pred, column}
			}
		}
	}
	return Slice{l.Pred, first}
}

func (s *splitter) withoutFacts() *logic.Program {
	program := s.out.Derive()
	for p, pred := range program.Preds {
		bare := *pred
		bare.Facts, program.Preds[p] = nil, &bare
	}
	return program
}

func (s *splitter) storedRows() []Slice {
	stored := make([]Slice, len(s.sources))
	for p, source := range s.sources {
		stored[p] = Slice{source, Whole}
	}
	for slice, p := range s.slices {
		stored[p] = Slice{s.sources[slice.Pred], slice.Column}
	}
	return stored
}

package plan

import (
	"slices"
	"strconv"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// version is a predicate as it is evaluated for one mode. Its rows are the predicate's
// true rows whose bound columns are in its demand. The version for a free mode keeps the
// predicate's id; otherwise that id holds only the stored rows.
type version struct {
	call
	rows   logic.PredID
	demand logic.PredID // unless the mode is free
	inner  bool         // a recursive call made it
	family int
}

// rewriter turns the rules that some calls need into rules that are safe with nothing bound.
type rewriter struct {
	*analysis
	*builder // of the rewritten program
	request  *Request
	whole    []bool // by predicate: optional demand is not to be used on it
	separate []bool // by predicate: each call from outside its recursion gets a family of its own
	wasteful bool   // some predicate has a bound version beside its whole one

	versions  [][]*version // by predicate
	versionOf map[logic.PredID]*version
	seeded    map[call]mode // what fewSeeded has said
	queue     []*version
	demands   []*logic.Rule
	outer     []outerDemand
	family    int // of the version that is being expanded
	shadows   map[logic.PredID]logic.PredID
	largest   int64 // the most stored rows that any predicate has
}

// How many bound versions optional demand may make of a predicate before all of it is
// derived instead. Each version can cost as much as the whole.
const (
	maxOptionalVersions = 8
	maxInnerVersions    = 1 // under auto, of those that the recursion itself asks for
)

// rewrite derives the roots, which are safe, and whatever they need.
func (r *rewriter) rewrite(roots []logic.PredID) {
	r.versions, r.versionOf = make([][]*version, len(r.rules)), map[logic.PredID]*version{}
	r.seeded = map[call]mode{}
	for p := range r.rules {
		r.largest = max(r.largest, r.stored(logic.PredID(p)))
	}
	for _, p := range roots {
		r.versionFor(call{p, freeMode(len(r.program.Preds[p].Types))}, false)
	}
	for next := 0; next < len(r.queue); next++ {
		r.family = r.queue[next].family
		r.expand(r.queue[next])
	}
	r.settleDemand()
}

// smallRatio is how many times larger another relation must be for one to count as a handful of seeds.
const smallRatio = 256

func (r *rewriter) small(p logic.PredID) bool {
	return !r.traits[p].derived && r.stored(p) > 0 && r.stored(p) <= r.largest/smallRatio
}

// policy says when optional demand is passed to a predicate: never, where it is
// selective, or always. What may be infinite gets it whatever the setting.
func (r *rewriter) policy(p logic.PredID) logic.Switch {
	setting, t := r.program.Settings.MagicSets, r.traits[p]
	switch {
	case r.whole[p]:
		return logic.Off
	case t.builds && t.recursive:
		return logic.On
	case t.counts && setting == logic.Off:
		return logic.Auto
	default:
		return setting
	}
}

// versionFor returns a version that answers a call, and makes one if there is none.
func (r *rewriter) versionFor(c call, inner bool) *version {
	t, known := r.traits[c.pred], r.versions[c.pred]
	if t.recursive && inner {
		c.mode = c.mode.manySeeded()
	} else if t.recursive && c.mode.hasFewSeeds() {
		if r.seeded[c] == "" {
			r.seeded[c] = r.fewSeeded(c)
		}
		c.mode = r.seeded[c]
	}
	inners, family := 0, r.familyFor(c.pred, inner)
	for _, v := range known {
		if v.family != family && !v.mode.free() && r.separable(c.pred) {
			continue
		}
		if v.mode == c.mode || !t.required && (v.mode.free() || !t.builds && v.covers(c.mode)) {
			return v
		}
		if v.inner {
			inners++
		}
	}
	crowded := len(known) >= maxOptionalVersions || inner && inners >= maxInnerVersions && r.policy(c.pred) == logic.Auto
	if crowded && !t.required && !t.counts {
		c.mode = freeMode(len(c.mode))
	}
	v := &version{call: c, rows: c.pred, inner: inner, family: family}
	if c.mode.free() {
		r.whole[c.pred], r.wasteful = true, r.wasteful || len(known) > 0 && !t.required
	} else {
		pred := r.program.Preds[c.pred]
		name := pred.Name + "^" + string(c.mode)
		if slices.ContainsFunc(known, func(other *version) bool { return other.mode == c.mode }) {
			name += "#" + strconv.Itoa(len(known)+1)
		}
		v.rows, v.demand = r.addPred(name, pred.Types), r.addPred("?"+name, pick(c.mode, pred.Types))
	}
	r.versions[c.pred], r.versionOf[v.rows], r.queue = append(known, v), v, append(r.queue, v)
	return v
}

// covers reports whether a version can stand in for one of mode m: it binds no other columns,
// and does not count on having few seeds where m may bring many.
func (v *version) covers(m mode) bool {
	for i := range m {
		if v.mode[i] != freeColumn && m[i] == freeColumn || v.mode[i] == fewColumn && m[i] != fewColumn {
			return false
		}
	}
	return true
}

// expand adds the rules of a version.
func (r *rewriter) expand(v *version) {
	t := r.traits[v.pred]
	if t.recursive && v.mode.hasFewSeeds() {
		r.factor(v)
		return
	}
	if !v.mode.free() && r.stored(v.pred) > 0 {
		rule := copyRule(r.program.Preds[v.pred].Types, v.rows, v.pred)
		rule.Body = append(rule.Body, logic.Literal{Atom: logic.Atom{Pred: v.demand, Args: pick(v.mode, rule.Head.Args)}})
		r.addRule(rule)
	}
	seeds := narrow
	if v.mode.hasFewSeeds() {
		seeds = few
	}
	for _, rule := range r.rules[v.pred] {
		p := r.newPassage(rule)
		if !v.mode.free() {
			p.guardWith(logic.Atom{Pred: v.demand, Args: pick(v.mode, rule.Head.Args), Pos: rule.Pos}, seeds, t.required)
		}
		rewritten := *rule
		rewritten.Head.Pred, rewritten.Body = v.rows, p.body()
		r.addRule(&rewritten)
	}
}

// addDemand adds a rule for a demand. One with no body becomes a stored row, and one that repeats its body is dropped.
func (r *rewriter) addDemand(rule *logic.Rule) {
	head := rule.Head
	if len(rule.Body) == 0 {
		pred := r.out.Preds[head.Pred]
		if pred.Facts == nil {
			pred.Facts = core.NewTable(pred.Types)
		}
		row := make([]core.Value, len(head.Args))
		for i, arg := range head.Args {
			row[i] = arg.Value
		}
		pred.Facts.Append(row)
	} else if first := &rule.Body[0]; !isPositive(first) || first.Pred != head.Pred || !sameArgs(first.Args, head.Args) {
		r.demands = append(r.demands, rule)
		r.addRule(rule)
	}
}

// uncertain reports whether a predicate of the rewritten program may have undefined rows.
func (r *rewriter) uncertain(p logic.PredID) bool {
	v := r.versionOf[p]
	return v != nil && r.traits[v.pred].uncertain
}

// settleDemand keeps demand from ever being undefined. Where a rule for it reads an uncertain
// predicate, it reads instead a copy that assumes every uncertain negation to hold.
func (r *rewriter) settleDemand() {
	if !r.program.Settings.WellFounded {
		return
	}
	rulesOf, possible := newGraph(r.out).rules, map[logic.PredID]logic.PredID{}
	for pending := r.demands; len(pending) > 0; pending = pending[1:] {
		rule := pending[0]
		rule.Body = slices.DeleteFunc(slices.Clone(rule.Body), func(l logic.Literal) bool {
			return l.Kind == logic.Match && l.Negated && r.uncertain(l.Pred)
		})
		for i := range rule.Body {
			l := &rule.Body[i]
			if l.Kind != logic.Match || !r.uncertain(l.Pred) {
				continue
			}
			if _, made := possible[l.Pred]; !made {
				pred := r.out.Preds[l.Pred]
				id := r.addPred("possible:"+pred.Name, pred.Types)
				possible[l.Pred], r.sources[id] = id, r.sources[l.Pred]
				for _, each := range rulesOf[l.Pred] {
					relaxed := *each
					relaxed.Head.Pred = id
					pending = append(pending, r.addRule(&relaxed))
				}
			}
			l.Pred = possible[l.Pred]
		}
	}
}

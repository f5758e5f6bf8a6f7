package sat

// mark is what the current analysis knows of a variable.
type mark uint8

const (
	unmarked  mark = iota
	seen           // its literal is in the clause, or has been resolved away
	removable      // the clause's other literals imply it
	needed         // they do not
)

// maxMinimizeDepth bounds the recursion that looks for a literal's redundancy.
const maxMinimizeDepth = 200

// analysis is the working memory of conflict analysis. Between analyses no variable is marked.
type analysis struct {
	marks  []mark
	marked []Var
	learnt []Lit
	stamps []uint64 // by level: the last call of countLevels that met it
	stamp  uint64
	frames []frame
}

func (a *analysis) set(v Var, m mark) {
	a.marks[v] = m
	a.marked = append(a.marked, v)
}

func (a *analysis) clear() {
	for _, v := range a.marked {
		a.marks[v] = unmarked
	}
	a.marked = a.marked[:0]
}

// analyze resolves a conflict up to the first unique implication point. The clause
// that it returns is false; its first literal alone is of the current level, and its
// second is of the highest level among the rest.
func (s *Solver) analyze(conflict clauseRef) (learnt []Lit, glue int) {
	a := &s.analysis
	learnt = append(a.learnt[:0], 0)
	level, open, next := s.level(), 0, len(s.trail)
	for reason := conflict; ; {
		s.touch(reason)
		for _, lit := range s.lits(reason) {
			v := lit.Var()
			if a.marks[v] != unmarked || s.vars[v].level == 0 {
				continue
			}
			a.set(v, seen)
			s.order.bump(v)
			if s.vars[v].level == level {
				open++
			} else {
				learnt = append(learnt, lit)
			}
		}
		for next--; a.marks[s.trail[next].Var()] == unmarked; next-- {
		}
		if open--; open == 0 {
			break
		}
		reason = s.vars[s.trail[next].Var()].reason
	}
	learnt[0] = s.trail[next].Not()
	glue = s.countLevels(learnt)
	a.learnt = s.minimize(learnt)
	a.clear()
	return a.learnt, glue
}

// minimize drops the literals that the others imply, and puts the highest of the rest
// second. The last call of countLevels must have been on this clause.
func (s *Solver) minimize(learnt []Lit) []Lit {
	kept := learnt[:1]
	for _, lit := range learnt[1:] {
		if s.implied(lit.Var(), 0) {
			continue
		}
		kept = append(kept, lit)
		if s.vars[lit.Var()].level > s.vars[kept[1].Var()].level {
			kept[1], kept[len(kept)-1] = lit, kept[1]
		}
	}
	return kept
}

// implied reports whether v's value follows from marked variables before it on the trail.
func (s *Solver) implied(v Var, depth int) bool {
	a, why := &s.analysis, s.vars[v]
	if why.reason == noClause || a.stamps[why.level] != a.stamp || depth > maxMinimizeDepth {
		return false
	}
	for _, lit := range s.lits(why.reason) {
		u := lit.Var()
		if m := a.marks[u]; u == v || m == seen || m == removable || s.vars[u].level == 0 {
			continue
		} else if m == needed {
			return false
		}
		if !s.implied(u, depth+1) {
			a.set(u, needed)
			return false
		}
		a.set(u, removable)
	}
	return true
}

// countLevels returns how many levels assigned literals span, and stamps those levels.
func (s *Solver) countLevels(lits []Lit) int {
	a := &s.analysis
	if missing := len(s.levels) + 1 - len(a.stamps); missing > 0 {
		a.stamps = extend(a.stamps, missing)
	}
	a.stamp++
	count := 0
	for _, lit := range lits {
		if level := s.vars[lit.Var()].level; a.stamps[level] != a.stamp {
			a.stamps[level] = a.stamp
			count++
		}
	}
	return count
}

// touch notes that a clause took part in a conflict, which may raise its tier.
func (s *Solver) touch(c clauseRef) {
	glue := s.glue(c)
	if glue <= coreGlue {
		return
	}
	glue = min(glue, s.countLevels(s.lits(c)))
	used := Lit(usedOnce)
	if glue <= middleGlue {
		used = 2 * usedOnce
	}
	s.arena[c+stateWord] = Lit(glue)<<glueShift | used | s.arena[c+stateWord]&(garbageFlag|vivifiedFlag)
}

// frame is a clause whose first next literals have been explained.
type frame struct {
	clause clauseRef
	next   int32
}

// explain walks back from a clause through the reasons of its literals, but not past
// the variables of lits. It returns lits extended by the denials of the decisions that
// it met. When proving, it leaves as hints the clauses met, each after those it needs.
func (s *Solver) explain(lits []Lit, from clauseRef) []Lit {
	a, p := &s.analysis, s.proof
	for _, lit := range lits {
		a.set(lit.Var(), seen)
	}
	if p != nil {
		p.hints = p.hints[:0]
	}
	stack := append(a.frames[:0], frame{from, 0})
descend:
	for len(stack) > 0 {
		top := &stack[len(stack)-1]
		for _, lit := range s.lits(top.clause)[top.next:] {
			top.next++
			v := lit.Var()
			if a.marks[v] != unmarked {
				continue
			}
			a.set(v, seen)
			switch why := s.vars[v]; {
			case why.level == 0:
				if p != nil {
					p.hints = append(p.hints, p.units[v])
				}
			case why.reason == noClause:
				lits = append(lits, lit)
			default:
				stack = append(stack, frame{why.reason, 0})
				continue descend
			}
		}
		if p != nil {
			p.hints = append(p.hints, s.id(top.clause))
		}
		stack = stack[:len(stack)-1]
	}
	a.frames = stack
	a.clear()
	return lits
}

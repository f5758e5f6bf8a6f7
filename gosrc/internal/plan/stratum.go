// Package plan turns a checked program into strata, and a rule into the order of its joins.
//
// A stratum can be evaluated bottom-up as it stands: every rule is safe with
// nothing bound, and whatever it negates or aggregates is complete before it starts.
// No choice made here changes an answer.
package plan

import "pyxlog/gosrc/internal/logic"

// Stratum is one component of the dependency graph: the unit of work that a device takes.
// Its rules have no Demand literal and no modality.
type Stratum struct {
	Program   *logic.Program // the rewritten program: predicates, pool and settings
	Heads     []logic.PredID
	Rules     []*logic.Rule
	Recursive bool // some body matches one of Heads
	// Expected has the rows that earlier runs gave some of Heads, for ordering joins before they are known.
	Expected map[logic.PredID]int64
}

package datalogtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// NewJob makes one stratum of all the rules of a program, over its facts. The caller
// releases the job's relations, which are those loaded so far if there is an error.
func NewJob(run *core.Run, dev device.Relational, program *logic.Program) (job *device.StratumJob, err error) {
	s := &plan.Stratum{Program: program, Rules: program.Rules}
	for _, rule := range s.Rules {
		if !slices.Contains(s.Heads, rule.Head.Pred) {
			s.Heads = append(s.Heads, rule.Head.Pred)
		}
	}
	for _, rule := range s.Rules {
		for _, l := range rule.Body {
			s.Recursive = s.Recursive || l.Kind == logic.Match && slices.Contains(s.Heads, l.Pred)
		}
	}
	job = &device.StratumJob{Stratum: s, Relations: make([]device.Relation, len(program.Preds))}
	for p, pred := range program.Preds {
		if pred.Facts != nil && err == nil {
			job.Relations[p], err = dev.Load(run, pred.Facts)
		}
	}
	return job, err
}

// Graph returns facts for e and a few for f, mostly forward so that there are both cycles and depth.
func Graph(seed uint64, nodes, edges int, name func(int) string) string {
	r := rand.New(rand.NewPCG(seed, 0))
	var text strings.Builder
	for i := range edges {
		a := r.IntN(nodes)
		fmt.Fprintf(&text, "e(%s, %s).\n", name(a), name(max(0, a-nodes/16+r.IntN(nodes/4))))
		if i%4 == 0 {
			fmt.Fprintf(&text, "f(%s, %s).\n", name(a), name(r.IntN(nodes)))
		}
	}
	return text.String()
}

// Namings spell the nodes of a Graph as small numbers, as large ones of both signs, and as symbols.
var Namings = []func(int) string{
	func(n int) string { return fmt.Sprint(n) },
	func(n int) string { return fmt.Sprint((n - 20) * 1_000_000_007) },
	func(n int) string { return fmt.Sprint("n", n) },
}

package xlog

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/prob"
)

// Explanation says how a program's queries were answered. The Plan of a probabilistic
// program has its strata as they were written, and its joins are in Grounding.
type Explanation struct {
	Plan
	// Grounding is how the rows that may hold were found. In it, p#1 holds the solutions of one of p's clauses.
	Grounding *Plan  `json:"grounding,omitempty"`
	Stats     []Stat `json:"stats"` // of a probabilistic program: the sizes of its grounding and its circuit
	// Circuit has each node after its children, and the root last. It is empty unless small enough to draw.
	Circuit []CircuitNode `json:"circuit"`
}

// CircuitNode is a "sum", a "product" or a "leaf".
type CircuitNode struct {
	Kind     string `json:"kind"`
	Label    string `json:"label"`
	Children []int  `json:"children"`
}

// IsProbabilistic reports whether the program is one for Infer rather than for Run.
func (p *Program) IsProbabilistic() bool { return p.checkCertain() != nil }

// Explain answers the program's queries, since plans depend on the rows that they meet,
// and reports how. No network is run.
func (p *Program) Explain(ctx context.Context, inputs []Input) (*Explanation, error) {
	e := &Explanation{Stats: []Stat{}, Circuit: []CircuitNode{}}
	if p.IsProbabilistic() {
		if err := p.call(ctx, func(run *core.Run) error { return p.explainInference(run, inputs, e) }); err != nil {
			return nil, err
		}
	} else if plan, err := p.ExplainRun(ctx, inputs); err != nil {
		return nil, err
	} else {
		e.Plan = *plan
	}
	for _, plan := range []*Plan{&e.Plan, e.Grounding} {
		if plan != nil { // its lists are never null in JSON
			plan.Rewrites, plan.Strata = append([]string{}, plan.Rewrites...), append([]PlanStratum{}, plan.Strata...)
		}
	}
	return e, nil
}

// Why is Session.Why for the program with inputs among its facts. It returns warnings too.
//
// In a probabilistic program the proof holds in one world, which has the atom and the evidence: the
// likeliest, or the first that sampling draws. The Rule of a line may then be a clause with probabilities.
func (p *Program) Why(ctx context.Context, inputs []Input, atom string) (proof Proof, warnings []*Error, err error) {
	if p.IsProbabilistic() {
		err = p.call(ctx, func(run *core.Run) error {
			proof = p.whyInWorld(run, inputs, atom)
			warnings = run.Warnings()
			return nil
		})
		return proof, warnings, err
	}
	session, err := p.NewSession()
	if err != nil {
		return nil, nil, err
	}
	defer session.Close()
	for _, input := range inputs {
		more, err := session.Insert(ctx, input)
		if err != nil {
			return nil, nil, err
		}
		warnings = append(warnings, more.Warnings...)
	}
	proof, err = session.Why(ctx, atom)
	return proof, warnings, err
}

func (p *Program) explainInference(run *core.Run, inputs []Input, e *Explanation) error {
	engine, _ := p.engineWith(run, inputs, false)
	result, err := engine.Infer(run, &prob.Request{Settings: p.logic.Settings, Networks: uniformOutputs})
	if err != nil {
		return err
	}
	e.Strata, e.Stats, e.Warnings = writtenStrata(p.logic), inferenceStats(result), run.Warnings()
	trace := &datalog.Trace{WithJoins: true}
	if err := engine.Trace(run, trace); err != nil {
		return err
	}
	e.Grounding = &Plan{}
	e.Grounding.describe(trace)
	if len(result.Circuits) == 1 && result.Circuits[0].Nodes() <= maxDrawnNodes {
		e.Circuit = circuitNodes(result)
	}
	return nil
}

// uniformOutputs stands in for networks, whose outputs have no bearing on a circuit's shape.
func uniformOutputs(requests []NetworkRequest) ([]Weights, error) {
	outputs := make([]Weights, len(requests))
	for i, request := range requests {
		outputs[i].Values.F64 = slices.Repeat([]float64{1 / float64(max(request.Labels, 2))}, request.Rows*request.Labels)
	}
	return outputs, nil
}

// maxDrawnNodes is about what one screen can show.
const maxDrawnNodes = 200

// circuitNodes lists the nodes that the root depends on.
func circuitNodes(result *prob.Result) []CircuitNode {
	c := result.Circuits[0]
	var nodes []CircuitNode
	places := map[int]int{}
	var add func(id int) int
	add = func(id int) int {
		if place, seen := places[id]; seen {
			return place
		}
		node := CircuitNode{Kind: "sum", Label: "+", Children: []int{}}
		if inner := id - c.Slots; inner < 0 {
			node.Kind, node.Label = "leaf", result.Leaf(id)
		} else {
			if c.Product[inner] {
				node.Kind, node.Label = "product", "×"
			}
			for _, child := range c.Children[c.Starts[inner]:c.Starts[inner+1]] {
				node.Children = append(node.Children, add(int(child)))
			}
		}
		places[id], nodes = len(nodes), append(nodes, node)
		return places[id]
	}
	add(int(c.Root))
	return nodes
}

// String lays the explanation out for people.
func (e *Explanation) String() string {
	if e.Grounding == nil {
		return cmp.Or(strings.TrimSpace(e.Plan.String()), "no rule is needed to answer the program's queries")
	}
	var out strings.Builder
	for i, stratum := range e.Strata {
		names := make([]string, len(stratum.Heads))
		for j, head := range stratum.Heads {
			names[j] = head.Name
		}
		fmt.Fprintf(&out, "stratum %d: %s\n  %s\n", i+1, strings.Join(names, ", "), strings.Join(stratum.Rules, "\n  "))
	}
	if plan := strings.TrimSpace(e.Grounding.String()); plan != "" {
		fmt.Fprintf(&out, "grounding plan:\n  %s\n", strings.ReplaceAll(plan, "\n", "\n  "))
	}
	for _, stat := range e.Stats {
		fmt.Fprintf(&out, "%s: %s\n", stat.Name, stat.Value)
	}
	return strings.TrimSpace(out.String())
}

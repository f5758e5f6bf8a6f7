// Package exact scores every body of two binary atoms against examples.
//
// Its counts are of distinct examples, and its ranking is a total order, so the
// result depends on neither the device nor the order of the rows.
package exact

import (
	"cmp"
	"fmt"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// Problem is binary relations, and examples of a binary head.
type Problem struct {
	Head                 string
	Names                []string // by relation; one may be the head's
	Relations            []*core.Table
	Positives, Negatives *core.Table
	// ClosedWorld makes a negative of every other pair of constants of the head's types.
	ClosedWorld bool
	Keep        int // the most bodies to return for each shape
}

// Body is a rule with the numbers of examples that it covers.
type Body struct {
	Rule      string  `json:"rule"`
	Topology  string  `json:"topology"`
	Left      string  `json:"left"`
	Right     string  `json:"right"`
	Positives int     `json:"positives_covered"`
	Negatives int     `json:"negatives_covered"`
	F1        float64 `json:"f1"`
}

// Result is the best bodies of each shape that cover a positive, all together and best first.
type Result struct {
	Bodies    []Body `json:"candidates"`
	Scored    int    `json:"total_scored"`
	Positives int    `json:"positive_count"`
	Negatives int    `json:"negative_count"`
}

var shapes = [device.Shapes]struct {
	name, rule string
	direct     [2]bool // whether the left atom is over (X, Y), and the right
}{
	device.Chain:  {"chain", "%s(X, Y) :- %s(X, Z), %s(Z, Y).", [2]bool{false, false}},
	device.Star:   {"star", "%s(X, Y) :- %s(X, Y), %s(X, Y).", [2]bool{true, true}},
	device.FanOut: {"fanout", "%s(X, Y) :- %s(X, _), %s(X, Y).", [2]bool{false, true}},
	device.FanIn:  {"fanin", "%s(X, Y) :- %s(X, Y), %s(_, Y).", [2]bool{true, false}},
}

// Induce ranks bodies by F1, then by the positives covered, then by shape and by the order of the relations.
// It leaves out the mirror image of a star, and a body that holds its own head.
func Induce(run *core.Run, dev device.Scorer, problem Problem) (result *Result, err error) {
	defer core.Catch(&err)
	job, negatives := newJob(run, problem)
	counts, err := dev.ScoreBodies(run, job)
	if err != nil {
		return nil, err
	}
	result = &Result{Bodies: []Body{}, Scored: job.Cells() / 2, Positives: job.Positives, Negatives: negatives}
	for shape := range device.Shapes {
		result.Bodies = append(result.Bodies, problem.best(run, job, counts, shape)...)
	}
	slices.SortStableFunc(result.Bodies, better)
	return result, nil
}

func better(a, b Body) int {
	return cmp.Or(cmp.Compare(b.F1, a.F1), cmp.Compare(b.Positives, a.Positives))
}

func (p Problem) best(run *core.Run, job *device.ScoreJob, counts []uint32, shape device.Shape) (bodies []Body) {
	form := shapes[shape]
	for l, left := range p.Names {
		run.Poll()
		for r, right := range p.Names {
			positives, negatives := int(counts[job.Cell(false, shape, l, r)]), int(counts[job.Cell(true, shape, l, r)])
			circular := form.direct[0] && left == p.Head || form.direct[1] && right == p.Head
			if positives > 0 && !circular && (shape != device.Star || l <= r) {
				f1 := 2 * float64(positives) / float64(positives+negatives+job.Positives)
				bodies = append(bodies, Body{"", form.name, left, right, positives, negatives, f1})
			}
		}
		if len(bodies)/2 > p.Keep || l == len(p.Names)-1 {
			slices.SortStableFunc(bodies, better)
			bodies = bodies[:min(len(bodies), p.Keep)]
		}
	}
	for i, body := range bodies {
		bodies[i].Rule = fmt.Sprintf(form.rule, p.Head, body.Left, body.Right)
	}
	return bodies
}

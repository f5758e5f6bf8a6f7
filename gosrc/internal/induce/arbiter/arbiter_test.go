package arbiter

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDecide(t *testing.T) {
	gates := Gates{MinCoverage: 0.5, MinFit: 0.75, Examples: 1000}
	few, shortest := gates, gates
	few.Examples, shortest.Shortest = 10, true
	for name, c := range map[string]struct {
		candidates []Candidate
		gates      Gates
		winner     int
		reason     Reason
	}{
		"nothing":                   {nil, gates, -1, NoCandidates},
		"a clear lead":              {[]Candidate{{Score: 0.8}, {Score: 0.9, Neural: true}}, gates, 1, Selected},
		"a poor fit":                {[]Candidate{{Score: 0.7}}, gates, -1, FitGate},
		"coverage comes before fit": {[]Candidate{{Score: 0.1, Withheld: 0.6}}, gates, -1, CoverageGate},
		"a masked leader":           {[]Candidate{{Score: 1, Withheld: 0.6}, {Score: 0.8}}, gates, 1, Selected},
		"the unfit do not tie":      {[]Candidate{{Score: 0.752}, {Score: 0.748}}, gates, 0, Selected},
		"Occam's razor":             {[]Candidate{{Score: 0.9, Neural: true}, {Score: 0.895}}, gates, 1, Selected},
		"two relational":            {[]Candidate{{Score: 0.9, Neural: true}, {Score: 0.9}, {Score: 0.895}}, gates, -1, Tie},
		"two neural":                {[]Candidate{{Score: 0.9, Neural: true}, {Score: 0.9, Neural: true}}, gates, -1, Tie},
		"one example apart":         {[]Candidate{{Score: 0.8}, {Score: 0.9}}, few, -1, Tie},
		"one cover":                 {[]Candidate{{Score: 0.9, Length: 3, Cover: 5}, {Score: 0.9, Length: 2, Cover: 5}}, gates, 1, Selected},
		"two covers":                {[]Candidate{{Score: 0.9, Length: 3, Cover: 5}, {Score: 0.9, Length: 2, Cover: 6}}, gates, -1, Tie},
		"the best of the shortest":  {[]Candidate{{Score: 0.9, Length: 3}, {Score: 0.892, Length: 2}, {Score: 0.895, Length: 2}}, shortest, 2, Selected},
	} {
		v := Decide(c.candidates, c.gates)
		assert.Equal(t, c.winner, v.Winner, name)
		assert.Equal(t, c.reason, v.Reason, name)
	}
}

func TestATieNamesItsMembers(t *testing.T) {
	v := Decide([]Candidate{{Name: "a", Score: 0.895}, {Name: "b", Score: 0.9}, {Name: "c", Score: 0.5}}, Gates{})
	assert.Equal(t, "b and a tie: the margin is 0.0050, and the band 0.0100", v.Detail)
	assert.Equal(t, []int{1, 0}, v.Tied)
}

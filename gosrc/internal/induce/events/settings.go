package events

// Settings describe the rule language, the search and its gates.
type Settings struct {
	MinLiterals int  `json:"min_literals"`
	MaxLiterals int  `json:"max_literals"`
	MaxClauses  int  `json:"max_clauses"`
	Negation    bool `json:"negation"`
	Thresholds  int  `json:"thresholds"` // cuts to try in each numeric column
	Beam        int  `json:"beam"`       // bodies to extend, at lengths with too many to list

	Inner    Folding `json:"inner"`    // the folds that bodies are scored on
	Accuracy bool    `json:"accuracy"` // score by accuracy, not F1

	Permutations int      `json:"permutations"` // 0 for no permutation null
	Quantile     float64  `json:"quantile"`     // of the null, which a body must beat
	MinFit       float64  `json:"min_fit"`
	Shortest     bool     `json:"shortest"`    // settle ties by length, rather than abstain
	MinCovered   int      `json:"min_covered"` // positives that a clause must add
	MinGain      *float64 `json:"min_gain"`    // if set, a clause must raise the theory's score by more
}

const (
	// maxListed is the most bodies that a search lists in full. Each is scored again for each
	// permutation, and a thousand permutations should take about a second.
	maxListed = 20_000
	// maxRecalled is the most bodies from earlier beams whose counts a thread keeps: 10 MB with four folds.
	maxRecalled = 500_000
	// maxLiterals is far past what anyone can read, and keeps a mistyped length from running for days.
	maxLiterals = 64
	// maxPermutations resolves any quantile that a gate could want.
	maxPermutations = 1_000_000
)

func (s Settings) check() {
	switch {
	case s.MinLiterals < 1 || s.MinLiterals > s.MaxLiterals || s.MaxLiterals > maxLiterals:
		refuse("min_literals is %d and max_literals %d; they must be in order, from 1 to %d", s.MinLiterals, s.MaxLiterals, maxLiterals)
	case s.Permutations < 0 || s.Permutations > maxPermutations:
		refuse("permutations must be from 0 to %d, not %d", maxPermutations, s.Permutations)
	case !(s.Quantile > 0 && s.Quantile <= 1):
		refuse("quantile must be above 0 and at most 1, not %g", s.Quantile)
	case min(s.MaxClauses, s.Thresholds, s.Beam, s.MinCovered) < 1:
		refuse("max_clauses, thresholds, beam and min_covered must be at least 1")
	}
}

// measure is the mean over the folds of a cover's score, given how many rows and positives it has in each.
// F1 leaves out the folds without positives, where it has no value.
func measure(accuracy bool, rows, positives split, covered, hits []int32) float64 {
	sum, folds := 0.0, 0
	for f, hit := range hits {
		size, wanted := len(rows[f]), len(positives[f])
		switch {
		case accuracy && size > 0:
			sum += float64(size-wanted-int(covered[f])+2*int(hit)) / float64(size)
			folds++
		case !accuracy && wanted > 0:
			sum += 2 * float64(hit) / float64(int(covered[f])+wanted)
			folds++
		}
	}
	return sum / float64(max(folds, 1))
}

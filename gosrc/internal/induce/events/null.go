package events

import (
	"math"
	"math/rand/v2"
	"slices"
)

// null returns what the search scores by chance: a quantile of its best score over permutations
// of the labels. Each permutation is searched in full, beam and all.
func (s *search) null(positives split) float64 {
	bytes := 8*int64(s.Permutations) + int64(min(s.run.Threads, s.Permutations))*s.scratchBytes(positives)
	s.run.Charge(bytes)
	defer s.run.Release(bytes)
	best := make([]float64, s.Permutations)
	work := make([]struct {
		scratch
		shuffler
	}, s.run.Threads)
	s.run.Parallel(len(best), func(worker, i int) {
		w := &work[worker]
		random := rand.New(rand.NewPCG(s.Inner.Seed, uint64(i)+1))
		for _, b := range s.score(w.draw(s.rows, positives.len(), random), &w.scratch) {
			best[i] = max(best[i], b.score)
		}
	})
	slices.Sort(best)
	return best[int(math.Ceil(s.Quantile*float64(len(best))))-1]
}

// shuffler permutes labels. All that matters is where the positives land, so a permutation
// costs in proportion to them and not to the rows.
type shuffler struct {
	taken bitset
	drawn split
}

// draw returns count of the rows, each such set being as likely as any other (Floyd's algorithm).
func (s *shuffler) draw(rows split, count int, random *rand.Rand) split {
	total := rows.len()
	if s.taken == nil {
		s.taken, s.drawn = newBitset(total), make(split, len(rows))
	}
	clear(s.taken)
	for last := total - count; last < total; last++ {
		place := random.IntN(last + 1)
		if s.taken.has(place) {
			place = last
		}
		s.taken.add(place)
	}
	for f := range s.drawn {
		s.drawn[f] = s.drawn[f][:0]
	}
	f, start := 0, 0
	for place := range s.taken.each {
		for ; place >= start+len(rows[f]); f++ {
			start += len(rows[f])
		}
		s.drawn[f] = append(s.drawn[f], rows[f][place-start])
	}
	return s.drawn
}

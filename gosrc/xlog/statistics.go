package xlog

import (
	"encoding/json"
	"maps"
	"sync"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
)

// statisticsVersion is that of the format which ExportStatistics writes.
const statisticsVersion = 1

type statisticsFile struct {
	Version int              `json:"version"`
	Rows    map[string]int64 `json:"rows"` // by "name/arity"
}

// statistics are the sizes of recursive relations, the only ones that a join is ordered without knowing.
type statistics struct {
	mu       sync.Mutex
	merged   map[string]int64 // replaced, never changed, so that runs can read it
	observed map[string]int64
}

func (s *statistics) expected() map[string]int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.merged
}

func (s *statistics) observe(trace *datalog.Trace) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.observed == nil {
		s.observed = map[string]int64{}
	}
	for _, step := range trace.Steps {
		for i := 0; i < len(step.Rows) && step.Step.Stratum.Recursive; i++ {
			s.observed[trace.Plan.Program.Preds[step.Step.Heads[i]].String()] = step.Rows[i]
		}
	}
}

// ExportStatistics returns, as JSON, the sizes that Run last found for recursive relations, and for the others, those merged in.
func (p *Program) ExportStatistics() []byte {
	s := &p.statistics
	s.mu.Lock()
	defer s.mu.Unlock()
	file := statisticsFile{statisticsVersion, map[string]int64{}}
	maps.Copy(file.Rows, s.merged)
	maps.Copy(file.Rows, s.observed)
	text, _ := json.MarshalIndent(file, "", "  ") // strings and integers always encode
	return append(text, '\n')
}

// MergeStatistics lets later calls of Run order their joins by exported sizes. Of two for
// one relation, the larger counts. Statistics never change an answer.
func (p *Program) MergeStatistics(text []byte) error {
	const remedy = "export them again from a run of this release"
	var file statisticsFile
	decoded, failure := core.DecodeText(text)
	if failure != nil || json.Unmarshal(decoded, &file) != nil || file.Rows == nil && file.Version <= statisticsVersion {
		return core.Errorf(core.Input, "these are not exported statistics").Fix(remedy)
	}
	if file.Version != statisticsVersion {
		return core.Errorf(core.Input, "the statistics have version %d, and this release reads %d", file.Version, statisticsVersion).Fix(remedy)
	}
	for name, rows := range file.Rows {
		if rows < 0 {
			return core.Errorf(core.Input, "the statistics give %q %d rows", name, rows).Fix(remedy)
		}
	}
	s := &p.statistics
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, rows := range s.merged {
		file.Rows[name] = max(file.Rows[name], rows)
	}
	s.merged = file.Rows
	return nil
}

// IndexStats counts the indexes that a program's device keeps on relations for later joins.
type IndexStats struct {
	Entries   int64 `json:"entries"` // kept now, as are Bytes
	Bytes     int64 `json:"bytes"`
	Hits      int64 `json:"hits"` // since the program was compiled, as are the rest
	Builds    int64 `json:"builds"`
	Evictions int64 `json:"evictions"`
}

// IndexStats returns the counts over all the program's runs and sessions.
func (p *Program) IndexStats() IndexStats { return IndexStats(p.device.IndexStats()) }

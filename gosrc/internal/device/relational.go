package device

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/plan"
)

// Relation is a set of rows in a device's memory. Its rows never change, so a
// failed job leaves nothing behind, and relations may share storage. Only one job at
// a time may use a relation, or others that were made from it by a union or as its later versions.
//
// A relation, with the indexes built on it, is reserved in the budget of the run
// that made it, and outlives that run until its last reference is released.
type Relation interface {
	Types() []core.Type
	Len() int64
	// Retain adds a reference, and returns the relation.
	Retain() Relation
	// Release drops a reference. Whoever is handed a relation as a result owns one.
	Release()
}

// Relational evaluates strata.
type Relational interface {
	// Load makes a relation of the distinct rows of a table, and keeps no reference to the table.
	Load(run *core.Run, rows *core.Table) (Relation, error)
	// Read returns the first limit rows in the order of pool.Compare, or all for a
	// negative limit. With no pool the rows come in any order that is the same each time.
	Read(run *core.Run, rel Relation, pool *core.Pool, limit int64) (*core.Table, error)
	// Union returns the rows in a or b, in time that follows the smaller where it can.
	Union(run *core.Run, a, b Relation) (Relation, error)
	// Difference returns the rows in a and not in b.
	Difference(run *core.Run, a, b Relation) (Relation, error)
	// Evaluate runs a stratum to its least fixpoint. Arithmetic without a value is
	// reported once per rule through run.Warn.
	Evaluate(run *core.Run, job *StratumJob) (*StratumResult, error)
	// IndexStats describes the indexes that the device keeps on relations between jobs.
	IndexStats() IndexStats
}

// Exporter is a Relational whose answers to queries may stay on the device.
type Exporter interface {
	// Export is Read, but may return a table whose values are Remote.
	Export(run *core.Run, rel Relation, pool *core.Pool, limit int64) (*core.Table, error)
}

// IndexStats counts the indexes that a device keeps. They take at most a quarter of
// the budget, and the one used longest ago is dropped first.
type IndexStats struct {
	Entries, Bytes          int64 // kept now
	Hits, Builds, Evictions int64 // since the device was opened
}

// StratumJob is a stratum and the relations that it reads.
type StratumJob struct {
	Stratum *plan.Stratum
	// Relations is indexed by logic.PredID; nil is empty. A head's entry is the rows it starts with.
	Relations []Relation
	// Added, if not nil, makes the job an update. It is indexed in the same way, and
	// holds the rows of Relations that are new since the heads were last a fixpoint.
	// Nothing that the stratum negates or aggregates has changed.
	Added []Relation
	// Explain asks for the result's Plans.
	Explain bool
}

// StratumResult is what evaluating a stratum gives.
type StratumResult struct {
	Heads  []Relation // one for each of the stratum's heads, never nil
	Added  []Relation // for an update, each head's new rows, those in the job's Added included
	Rounds int64
	Method string // how the device ran it, for people
	// Plans has a line for each join that ran, as it was last planned, in the order of the rules.
	Plans []string
}

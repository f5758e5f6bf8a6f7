package xlog

// Counters are running totals for one program.
type Counters struct {
	CacheHits    int64 `json:"hits"`     // goals and inferences that found their grounding
	CacheMisses  int64 `json:"misses"`   // and those that had to be ground
	Circuits     int64 `json:"circuits"` // in the cache now
	Compilations int64 `json:"compilations"`
	CircuitBytes int64 `json:"circuit_bytes"`
	MemoryBytes  int64 `json:"memory_bytes"`
	PeakBytes    int64 `json:"peak_bytes"`
	BudgetBytes  int64 `json:"budget_bytes"`
	CompileNanos int64 `json:"compile_ns"`
	CertifyNanos int64 `json:"certify_ns"`
	// Copies from a GPU to the host, and to a GPU.
	Downloads       int64 `json:"dtoh_calls"`
	DownloadedBytes int64 `json:"dtoh_bytes"`
	Uploads         int64 `json:"htod_calls"`
	UploadedBytes   int64 `json:"htod_bytes"`
}

// Counters returns the totals so far.
func (p *Program) Counters() Counters {
	c, moved := p.inference().Counters(), p.transfers()
	return Counters{
		Downloads: moved.Downloads, DownloadedBytes: moved.DownloadedBytes, Uploads: moved.Uploads, UploadedBytes: moved.UploadedBytes,
		CacheHits: c.Hits, CacheMisses: c.Misses, Circuits: c.Circuits, CircuitBytes: c.CircuitBytes,
		Compilations: c.Compilations, CompileNanos: c.CompileNanos, CertifyNanos: c.CertifyNanos,
		MemoryBytes: p.budget.Used() + p.budget.Cached(), PeakBytes: p.budget.Peak(), BudgetBytes: p.budget.Limit(),
	}
}

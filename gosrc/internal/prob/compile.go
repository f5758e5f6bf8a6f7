package prob

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/circuit/disk"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// compiled is a certified circuit.
type compiled struct {
	*circuit.Circuit
	report circuit.Report
}

// structureKey identifies a question, whatever its atoms stand for and its weights are.
type structureKey [sha256.Size]byte

// compile returns the circuit of a question, from the cache if it is there.
func (e *Engine) compile(run *core.Run, question *prop.Question) *compiled {
	key := keyOf(question)
	if c, found := e.circuits.Get(key); found {
		return c
	}
	c := e.loadOrBuild(run, question, hex.EncodeToString(key[:]))
	e.compiling.Add(int64(c.report.Compiling))
	e.certifying.Add(int64(c.report.Certifying))
	if e.program.Settings.CacheCircuits {
		e.circuits.Put(key, c, c.Bytes())
	}
	return c
}

// loadOrBuild takes a circuit from the cache on disk, if there is one, or compiles it and puts it there.
func (e *Engine) loadOrBuild(run *core.Run, question *prop.Question, key string) *compiled {
	folder := disk.Folder(e.program.Settings.CacheDir)
	onDisk := folder != "" && e.program.Settings.CacheCircuits
	if onDisk {
		if loaded, report := folder.Load(run, key, question, e.device); loaded != nil {
			return &compiled{loaded, report}
		}
	}
	certified, report, err := circuit.Certify(run, question, e.device)
	core.Check(err)
	e.compilations.Add(1)
	if onDisk {
		folder.Store(run, key, certified)
	}
	return &compiled{certified.Circuit, report}
}

func keyOf(question *prop.Question) (key structureKey) {
	hash := sha256.New()
	out := bufio.NewWriterSize(hash, 1024)
	program := question.Program
	writeNumbers(out, []int32{int32(program.Atoms), int32(len(program.Choices))})
	writeNumbers(out, question.Given)
	writeNumbers(out, question.Asked)
	for _, choice := range program.Choices {
		writeNumbers(out, []int32{int32(choice.First), choice.Outcomes})
	}
	for _, rule := range program.Rules {
		writeNumbers(out, []prop.Atom{rule.Head})
		writeNumbers(out, rule.Body)
	}
	core.Check(out.Flush())
	hash.Sum(key[:0])
	return key
}

// writeNumbers writes a list so that it can be told from what follows. Flush reports any failure.
func writeNumbers[N ~int32](out *bufio.Writer, numbers []N) {
	encoded := binary.AppendUvarint(out.AvailableBuffer(), uint64(len(numbers)))
	for _, n := range numbers {
		encoded = binary.AppendUvarint(encoded, uint64(n))
	}
	_, _ = out.Write(encoded)
}

// support differentiates a circuit with every weight positive. What is 0 there is 0 under any weights.
func (e *Engine) support(run *core.Run, c *compiled) (logValue float64, logPartials []float64) {
	return e.differentiate(run, c, slices.Repeat([]float64{0.5}, c.Slots))
}

func (e *Engine) differentiate(run *core.Run, c *compiled, weights []float64) (logValue float64, logPartials []float64) {
	logValue, logPartials, err := e.device.Differentiate(run, c.Circuit, weights)
	core.Check(err)
	return logValue, logPartials
}

// isZero reports whether a logarithm is that of 0.
func isZero(logarithm float64) bool { return math.IsInf(logarithm, -1) }

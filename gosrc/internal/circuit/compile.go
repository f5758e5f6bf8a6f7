package circuit

import (
	"strings"
	"time"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/formula"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
)

// Report says what a compilation did.
type Report struct {
	Method             string
	Variables, Clauses int // of the source formula
	ProofSteps         int64
	Compiling          time.Duration // the formula, the search that notes its steps, smoothing and levels
	Certifying         time.Duration // encoding the formula and checking the proof
}

// Add makes the report cover one more compilation.
func (r *Report) Add(other Report) {
	if r.Method == "" {
		r.Method = other.Method
	} else if !strings.Contains(r.Method, other.Method) {
		r.Method += ", " + other.Method
	}
	r.Variables, r.Clauses, r.ProofSteps = r.Variables+other.Variables, r.Clauses+other.Clauses, r.ProofSteps+other.ProofSteps
	r.Compiling, r.Certifying = r.Compiling+other.Compiling, r.Certifying+other.Certifying
}

// Certified is a circuit with its certificate: all that must be stored to use it again.
type Certified struct {
	Circuit   *Circuit
	Proof     *proof.Proof
	Unfolding formula.Unfolding // of the source formula
}

// Compile returns the certified circuit of a question. If what is given cannot hold,
// the circuit's value is 0. It returns what it charged to run.
func Compile(run *core.Run, question *prop.Question) (*Circuit, Report, error) {
	certified, report, err := Certify(run, question, proof.Host{})
	if err != nil {
		return nil, report, err
	}
	return certified.Circuit, report, nil
}

// Certify is Compile with the certificate kept, and its steps checked by replayer.
func Certify(run *core.Run, question *prop.Question, replayer proof.Replayer) (_ *Certified, report Report, err error) {
	account := &flat.Account{Run: run}
	r := race{account: account, question: question}
	defer func() {
		r.close()
		account.Close()
		if err != nil && core.AsError(err).Code == core.ResourceExhausted {
			err = core.Errorf(core.ResourceExhausted, "the circuit for exact inference is too large: %s", core.AsError(err).Message).
				Fix(`estimate by sampling with --prob-engine mc or prob_engine="mc", or raise the budget with --memory-mb or memory_mb=`)
		}
	}()
	defer core.Catch(&err)

	start := time.Now()
	winner := r.winner()
	if winner == nil {
		return nil, report, ErrEntangled
	}
	certified := &Certified{Unfolding: winner.unfolding}
	certified.Circuit, certified.Proof = assemble(account, winner.Search)
	report = Report{Method: winner.Name, Variables: winner.Vars(), Clauses: winner.Clauses(), Compiling: time.Since(start)}
	report.ProofSteps = certified.steps()
	if run.Progress != nil && report.ProofSteps > maxTurn {
		run.Progress("checking the certificate")
	}
	if err := proof.Check(run, &winner.Formula, (*proof.Circuit)(certified.Circuit), certified.Proof, replayer); err != nil {
		return nil, report, err
	}
	report.Certifying = time.Since(start) - report.Compiling
	return certified, report, nil
}

// Check certifies a circuit again, against a formula that it builds afresh from the question.
// The circuit and the proof may hold anything: if they are wrong, it returns VERIFICATION_FAILED.
func (c *Certified) Check(run *core.Run, question *prop.Question, replayer proof.Replayer) (report Report, err error) {
	account := &flat.Account{Run: run}
	defer account.Close()
	defer core.Catch(&err)
	start := time.Now()
	source := formula.Build(account, question, c.Unfolding)
	err = proof.Check(run, &source.Formula, (*proof.Circuit)(c.Circuit), c.Proof, replayer)
	return Report{Variables: source.Vars(), Clauses: source.Clauses(), ProofSteps: c.steps(), Certifying: time.Since(start)}, err
}

func (c *Certified) steps() (steps int64) {
	for _, claim := range c.Proof.Claims {
		steps += int64(claim.Ops.End - claim.Ops.Start)
	}
	return steps
}

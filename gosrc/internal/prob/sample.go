package prob

import (
	"math"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// Sampling is what a sampled Result has besides its estimates.
type Sampling struct {
	Accepted          int64 // the worlds that met the evidence
	Clamped           bool  // some evidence was forced rather than waited for
	Stderr, Low, High []float64
}

// sample estimates the marginals. Evidence on an atom that stands for one outcome is
// clamped, which is exact because choices are independent; the rest rejects worlds.
func (e *Engine) sample(run *core.Run, p *problem, weights []float64, evidence []finding, request *Request, result *Result) {
	settings := request.Settings
	question := &prop.Question{Program: &p.Program.Program}
	sampling := &Sampling{}
	var awaited []finding
	for i, each := range evidence {
		switch {
		case settings.Clamping != logic.Off && p.clamp(weights, each.lit):
			choice := p.outcomes[each.lit.Atom()].choice
			mass := normalise(weights[p.offsets[choice]:p.offsets[choice+1]])
			if mass == 0 {
				core.Throw(impossible(evidence[:i+1]))
			}
			result.LogEvidence, sampling.Clamped = result.LogEvidence+math.Log(mass), true
		case settings.Clamping == logic.On:
			core.Throw(core.Errorf(core.Unsupported, "%s cannot be clamped: it is not about a single probabilistic fact or choice", each).
				At(each.pos).Fix("use the method auto or rejection"))
		default:
			question.Given, awaited = append(question.Given, each.lit), append(awaited, each)
		}
	}
	for _, each := range p.answers {
		question.Asked = append(question.Asked, each.atom)
	}
	counts := e.count(run, &device.SampleJob{
		Question: question, Weights: weights, Seed: settings.Seed,
		Count: settings.Samples, MaxAlternations: settings.MaxAlternations,
	}, request.Draw)
	if counts.Accepted == 0 {
		core.Throw(core.Errorf(core.InconsistentEvidence, "none of the %d samples met %s", settings.Samples, list(awaited)).
			At(awaited[0].pos).Fix("the evidence is rare or impossible: draw more samples, state it on probabilistic " +
			"facts so that it can be clamped, or use the exact_ddnnf engine"))
	}
	n := float64(counts.Accepted)
	result.LogEvidence += math.Log(n / float64(settings.Samples))
	result.Sampling, sampling.Accepted = sampling, counts.Accepted
	for i, each := range p.answers {
		share := float64(counts.True[i]) / n
		result.Atoms = append(result.Atoms, each.text)
		result.Prob, result.LogProb = append(result.Prob, share), append(result.LogProb, math.Log(share))
		low, high := wilson(share, n, settings.Confidence)
		sampling.Stderr = append(sampling.Stderr, math.Sqrt(share*(1-share)/n))
		sampling.Low, sampling.High = append(sampling.Low, low), append(sampling.High, high)
	}
}

// wilson returns the score interval of a share of n trials. It always holds the share.
func wilson(share, n, confidence float64) (low, high float64) {
	z := math.Sqrt2 * math.Erfinv(confidence)
	pull := z * z / n
	centre, reach := share+pull/2, z*math.Sqrt((share*(1-share)+pull/4)/n)
	low, high = (centre-reach)/(1+pull), (centre+reach)/(1+pull)
	return min(max(low, 0), share), max(min(high, 1), share)
}

// normalise scales weights to sum to 1, unless they are all 0, and returns what they summed to.
func normalise(weights []float64) (sum float64) {
	for _, each := range weights {
		sum += each
	}
	for i := range weights {
		if sum > 0 {
			weights[i] /= sum
		}
	}
	return sum
}

package devicetest

import (
	"math"
	"math/big"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/device"
)

const precision = 200

func exact(x float64) *big.Float { return big.NewFloat(x).SetPrec(precision) }

func times(x, y *big.Float) *big.Float { return exact(0).Mul(x, y) }

// plus skips what the precision would lose, since big.Float shifts it into place bit by bit.
func plus(x, y *big.Float) *big.Float {
	if x.Sign() != 0 && y.Sign() != 0 {
		switch gap := x.MantExp(nil) - y.MantExp(nil); {
		case gap > 2*precision:
			return x
		case gap < -2*precision:
			return y
		}
	}
	return exact(0).Add(x, y)
}

// exactExp halves x until a short series will do, and squares back.
func exactExp(x float64) *big.Float {
	const halvings = 40
	if math.IsInf(x, -1) {
		return exact(0)
	}
	power, term := exact(1), exact(1)
	for i := 1.0; i < 10; i++ {
		term.Quo(times(term, exact(math.Ldexp(x, -halvings))), exact(i))
		power = plus(power, term)
	}
	for range halvings {
		power = times(power, power)
	}
	return power
}

func exactLog(x *big.Float) float64 {
	mantissa := new(big.Float)
	exponent := x.MantExp(mantissa)
	return math.Log(rounded(mantissa, math.MaxFloat64)) + float64(exponent)*math.Ln2
}

func rounded(x *big.Float, limit float64) float64 {
	nearest, _ := x.Float64()
	return max(-limit, min(nearest, limit))
}

// exactPartial returns a circuit's value and its derivative by one slot, in forward mode.
func exactPartial(c *circuit.Circuit, weights []*big.Float, slot int) (value, partial *big.Float) {
	values, partials := append([]*big.Float(nil), weights...), make([]*big.Float, c.Slots)
	for i := range partials {
		partials[i] = exact(0)
	}
	partials[slot] = exact(1)
	for i, product := range c.Product {
		value, partial = exact(0), exact(0)
		if product {
			value = exact(1)
		}
		for _, child := range c.Children[c.Starts[i]:c.Starts[i+1]] {
			if product {
				value, partial = times(value, values[child]), plus(times(partial, values[child]), times(value, partials[child]))
			} else {
				value, partial = plus(value, values[child]), plus(partial, partials[child])
			}
		}
		values, partials = append(values, value), append(partials, partial)
	}
	return values[c.Root], partials[c.Root]
}

// exactInput is one value of a job's sources.
type exactInput struct {
	weight, slope  *big.Float // the weight, and its derivative by the value
	gradient, size *big.Float // the sum of the lanes' shares, and of their magnitudes
}

func (in *exactInput) at(ref device.Ref) (weight, slope *big.Float) {
	if ref&1 == 0 {
		return in.weight, in.slope
	}
	return plus(exact(1), times(exact(-1), in.weight)), times(exact(-1), in.slope)
}

// exactJob returns the log value of each lane, and the job's inputs with their gradients.
func exactJob(job *device.CircuitJob) (logValues []float64, inputs []exactInput) {
	for _, source := range job.Sources {
		for _, x := range floats(source.Values) {
			if source.Log {
				weight := exactExp(x)
				inputs = append(inputs, exactInput{weight, weight, exact(0), exact(0)})
			} else {
				inputs = append(inputs, exactInput{exact(x), exact(1), exact(0), exact(0)})
			}
		}
	}
	logValues, seeds := make([]float64, job.LogValues.Len()), floats(job.Seeds)
	for _, group := range job.Groups {
		for i, lane := range group.Lanes {
			logValues[lane] = exactLane(group.Circuit, group.Refs[i*group.Circuit.Slots:][:group.Circuit.Slots], seeds[lane], inputs)
		}
	}
	return logValues, inputs
}

func exactLane(c *circuit.Circuit, refs []device.Ref, seed float64, inputs []exactInput) (logValue float64) {
	weights, slopes := make([]*big.Float, len(refs)), make([]*big.Float, len(refs))
	for slot, ref := range refs {
		weights[slot], slopes[slot] = inputs[ref>>1].at(ref)
	}
	for slot, ref := range refs {
		value, partial := exactPartial(c, weights, slot)
		if logValue = exactLog(value); value.Sign() == 0 {
			break
		}
		share, input := exact(0).Quo(times(times(exact(seed), slopes[slot]), partial), value), &inputs[ref>>1]
		input.gradient, input.size = plus(input.gradient, share), plus(input.size, exact(0).Abs(share))
	}
	return logValue
}

// floats returns a copy of a host vector.
func floats(v device.Vector) []float64 {
	all := append([]float64(nil), v.F64...)
	for _, x := range v.F32 {
		all = append(all, float64(x))
	}
	return all
}

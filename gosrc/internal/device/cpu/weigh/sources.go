package weigh

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// sources is a job's sources laid end to end, and converted once.
type sources struct {
	list     []device.Source
	ends     []int // where each source ends
	weights  []number
	logs     []bool    // whether each weight was given as a logarithm
	gradient []float64 // by each value
}

func (s *sources) load(a *account, list []device.Source) {
	s.list, s.ends = list, s.ends[:0]
	total := 0
	for _, source := range list {
		onHost(source.Values, source.Gradient)
		total += source.Values.Len()
		s.ends = append(s.ends, total)
	}
	scratch(a, &s.weights, total)
	scratch(a, &s.logs, total)
	if pieces := total * convertWork / threadWork; pieces > 1 {
		a.run.Parallel(pieces, func(_, piece int) { s.convertRange(total*piece/pieces, total*(piece+1)/pieces) })
	} else {
		s.convertRange(0, total)
	}
}

func (s *sources) start(source int) int { return s.ends[source] - s.list[source].Values.Len() }

func (s *sources) convertRange(from, to int) {
	for i, source := range s.list {
		start := s.start(i)
		low, high := max(from, start), min(to, s.ends[i])
		if low >= high {
			continue
		}
		if len(source.Values.F32) > 0 {
			convertSingles(s.weights[low:], source.Values.F32[low-start:high-start], source.Log)
		} else {
			convert(s.weights[low:], source.Values.F64[low-start:high-start], source.Log)
		}
		fill(s.logs[low:high], source.Log)
	}
}

// convertSingles widens the floats in a loop of its own. The instruction that widens
// one waits for its register's last result, which would put the conversions in series.
func convertSingles(weights []number, values []float32, log bool) {
	var wide [256]float64
	for len(values) > 0 {
		n := min(len(values), len(wide))
		for i, value := range values[:n] {
			wide[i] = float64(value)
		}
		convert(weights, wide[:n], log)
		weights, values = weights[n:], values[n:]
	}
}

func convert(weights []number, values []float64, log bool) {
	weights = weights[:len(values)]
	for i, x := range values {
		switch {
		case log && x <= maxLog:
			weights[i] = fromLog(x)
		case !log && x >= 0 && x <= math.MaxFloat64:
			weights[i] = fromFloat(x)
		default:
			core.Throw(device.BadWeight(x, log))
		}
	}
}

// fill sets every item, by copies that double in length.
func fill[T any](items []T, value T) {
	if len(items) > 0 {
		items[0] = value
	}
	for done := 1; done < len(items); done *= 2 {
		copy(items[done:], items[:done])
	}
}

func (s *sources) weight(ref device.Ref) number {
	if ref&1 == 0 {
		return s.weights[ref>>1]
	}
	return s.complement(int(ref >> 1))
}

// complement is one minus a weight, or 0 if rounding has left the weight above 1.
func (s *sources) complement(place int) number {
	i, _ := slices.BinarySearch(s.ends, place+1)
	source := &s.list[i]
	x := at(&source.Values, place-s.start(i))
	if source.Log {
		return fromFloat(-math.Expm1(x))
	}
	return fromFloat(1 - x)
}

// share turns the derivatives of a lane's value by its leaves, times the lane's scale,
// into the lane's shares of the gradient by the values that the leaves refer to.
func (s *sources) share(shares []float64, refs []device.Ref, partials []number, scale number) {
	shares, partials = shares[:len(refs)], partials[:len(refs)]
	weights, logs := s.weights, s.logs[:len(s.weights)]
	for i, ref := range refs {
		x, exponent := partials[i].mantissa*scale.mantissa, partials[i].exponent+scale.exponent
		if logs[ref>>1] {
			x, exponent = x*weights[ref>>1].mantissa, exponent+weights[ref>>1].exponent
		}
		if ref&1 != 0 {
			x = -x
		}
		if isSafe(exponent) {
			shares[i] = x * powerOfTwo(exponent)
		} else {
			shares[i] = toFloat(x, exponent)
		}
	}
}

func (s *sources) accumulate(refs []device.Ref, shares []float64) {
	shares, gradient := shares[:len(refs)], s.gradient
	for i, ref := range refs {
		gradient[ref>>1] += shares[i]
	}
}

func (s *sources) storeGradients() {
	for i, source := range s.list {
		gradient := s.gradient[s.start(i):s.ends[i]]
		store(source.Gradient.F32, gradient, math.MaxFloat32)
		store(source.Gradient.F64, gradient, math.MaxFloat64)
	}
}

func store[F float32 | float64](out []F, values []float64, limit float64) {
	values = values[:len(out)]
	for i := range out {
		out[i] = F(hold(values[i], limit))
	}
}

func at(v *device.Vector, i int) float64 {
	if len(v.F32) > 0 {
		return float64(v.F32[i])
	}
	return v.F64[i]
}

func put(v *device.Vector, i int, x float64) {
	if len(v.F32) > 0 {
		v.F32[i] = float32(x)
	} else {
		v.F64[i] = x
	}
}

func onHost(vectors ...device.Vector) {
	for _, v := range vectors {
		if v.Count > 0 {
			core.Throw(core.Errorf(core.Device, "the cpu device cannot read a tensor in GPU memory").
				Fix("move the tensor to the CPU, or compile the program with device=\"cuda\""))
		}
	}
}

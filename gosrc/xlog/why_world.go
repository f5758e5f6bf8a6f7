package xlog

import (
	"fmt"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/ground"
)

// whyInWorld proves an atom of a probabilistic program in one world, and names the choices that the proof rests on.
func (p *Program) whyInWorld(run *core.Run, inputs []Input, atom string) Proof {
	engine, reader := p.engineWith(run, inputs, true)
	query := core.Must(reader.parseAtom(atom))
	world := core.Must(engine.World(run, query))
	if world == nil {
		return nil
	}
	session := datalog.NewSession(p.device, world.Program)
	defer session.Close()
	inferences := core.Must(session.Why(run, query))

	isPick := make([]bool, len(inferences)) // such a fact is told in the lines that rest on it
	for _, inference := range inferences {
		if _, picks := world.Picks[inference.Rule]; picks {
			isPick[inference.Premises[len(inference.Premises)-1]] = true
		}
	}
	var proof Proof
	places := make([]int, len(inferences))
	for i, inference := range inferences {
		if run.Poll(); isPick[i] {
			continue
		}
		line := worldLine(world, inference)
		run.Charge(int64(len(line.Atom) + len(line.Rule)))
		for k, premise := range line.Premises {
			line.Premises[k] = places[premise]
		}
		places[i], proof = len(proof), append(proof, line)
	}
	return proof
}

// worldLine is proofLine, but shows a pick as the choice that it stands for.
func worldLine(world *ground.World, inference datalog.Inference) ProofLine {
	line := proofLine(world.Program, inference)
	clause, picks := world.Picks[inference.Rule]
	if !picks {
		return line
	}
	probability := world.Pool.Format(core.F64, inference.Values[len(inference.Rule.Vars)-1])
	if line.Premises = line.Premises[:len(line.Premises)-1]; clause == nil {
		line.Rule = fmt.Sprintf("%s::%s.", probability, line.Atom)
	} else {
		line.Rule, line.Conditions = formatChoice(world.Program, clause), append(line.Conditions, "picked with probability "+probability)
	}
	return line
}

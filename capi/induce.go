package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

// examples is facts of one relation, in a request.
type examples struct {
	Atoms []string `json:"atoms"`
	Table *input   `json:"table"`
}

func (j *job) examples(e examples) xlog.Facts {
	view := xlog.Facts{Atoms: e.Atoms}
	if e.Table != nil {
		view.Table = &j.inputs([]input{*e.Table})[0]
	}
	return view
}

type induceRequest struct {
	onProgram
	xlog.InduceOptions
	Sides  [2]examples `json:"examples"` // positive and negative
	Tables []input     `json:"inputs"`
}

//export xlog_program_induce
func xlog_program_induce(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r induceRequest) (any, error) {
		r.Positives, r.Negatives, r.Inputs = j.examples(r.Sides[0]), j.examples(r.Sides[1]), j.inputs(r.Tables)
		return r.program(j).InduceExact(j, r.InduceOptions)
	})
}

type candidatesRequest struct {
	onProgram
	xlog.CandidateOptions
	Groups []examples `json:"examples"`
	Tables []input    `json:"inputs"`
}

// xlog_program_candidates gives a set of candidates, with their covers as bitsets and their witnesses as index arrays.
//
//export xlog_program_candidates
func xlog_program_candidates(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r candidatesRequest) (any, error) {
		r.Inputs = j.inputs(r.Tables)
		for _, group := range r.Groups {
			r.Examples = append(r.Examples, j.examples(group))
		}
		set, err := r.program(j).Candidates(j, r.CandidateOptions)
		if err != nil {
			return nil, err
		}
		covers, w := set.Covers, set.Covers.Witnesses
		return map[string]any{
			"set": j.keep(set), "candidates": set.Candidates, "groups": set.Groups,
			"covers": j.export(covers.Bits, len(set.Candidates), covers.Words), "stated": j.export(covers.Stated), "derived": j.export(covers.Derived),
			"witnesses": []exported{j.export(w.Candidate), j.export(w.Example), j.export(w.Input), j.export(w.Label)},
		}, nil
	})
}

type candidateRequest struct {
	Set       handle   `json:"set"`
	Candidate int      `json:"candidate"`
	Protected []string `json:"protected"`
}

//export xlog_candidate_audit
func xlog_candidate_audit(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r candidateRequest) (any, error) {
		return object[*xlog.CandidateSet](j, r.Set).Audit(j, r.Candidate, r.Protected)
	})
}

//export xlog_candidate_commit
func xlog_candidate_commit(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r candidateRequest) (any, error) {
		return object[*xlog.CandidateSet](j, r.Set).Commit(r.Candidate)
	})
}

type trainablesRequest struct {
	onProgram
	xlog.TrainableOptions
	Tables []input `json:"inputs"`
}

//export xlog_program_lower_trainables
func xlog_program_lower_trainables(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r trainablesRequest) (any, error) {
		r.Inputs = j.inputs(r.Tables)
		lowered, err := r.program(j).LowerTrainables(j, r.TrainableOptions)
		if err != nil {
			return nil, err
		}
		return map[string]any{"program": j.keep(lowered.Program), "rules": lowered.Rules, "goal": lowered.Goal, "atoms": lowered.Atoms}, nil
	})
}

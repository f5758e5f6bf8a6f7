package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

type inferRequest struct {
	onProgram
	xlog.InferOptions
	Tables []input `json:"inputs"`
	Ranges bool    `json:"ranges"` // ask the caller to do the sampling
}

//export xlog_program_infer
func xlog_program_infer(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r inferRequest) (any, error) {
		r.Inputs, r.Networks = j.inputs(r.Tables), j.askNetworks
		if r.Ranges {
			r.Draw = j.askDraw
		}
		inference, err := r.program(j).Infer(j, r.InferOptions)
		if err != nil {
			return nil, err
		}
		j.warn(inference.Warnings)
		return j.inference(inference, r.Gradients), nil
	})
}

func (j *job) inference(in *xlog.Inference, gradients bool) map[string]any {
	value := map[string]any{
		"engine": in.Engine, "certified": in.Certified, "log_z_e": in.LogZE, "stats": in.Stats,
		"atoms": in.Atoms, "prob": j.export(in.Prob), "log_prob": j.export(in.LogProb),
	}
	if s := in.Sampling; s != nil {
		value["samples"], value["evidence_samples"], value["seed"] = s.Samples, s.EvidenceSamples, s.Seed
		value["confidence"], value["sampling_method"] = s.Confidence, s.Method
		value["stderr"], value["ci_low"], value["ci_high"] = j.export(s.Stderr), j.export(s.Low), j.export(s.High)
	} else if gradients {
		value["variables"] = in.Variables
		value["grad_true"] = j.export(in.GradTrue, len(in.Atoms), len(in.Variables))
		value["grad_false"] = j.export(in.GradFalse, len(in.Atoms), len(in.Variables))
	}
	return value
}

//export xlog_program_variables
func xlog_program_variables(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) { return r.program(j).Variables(j) })
}

type probabilitiesRequest struct {
	onProgram
	Probabilities map[string]float64 `json:"probabilities"`
}

//export xlog_program_set_probabilities
func xlog_program_set_probabilities(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r probabilitiesRequest) (any, error) {
		return nil, r.program(j).SetFactProbabilities(j, r.Probabilities)
	})
}

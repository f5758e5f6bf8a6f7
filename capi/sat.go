package main

// #include "xlog.h"
import "C"

import (
	"strconv"

	"pyxlog/gosrc/xlog"
)

type satRequest struct {
	xlog.Formula
	xlog.SatOptions
	HardClauses *buffer `json:"hard"` // int64 literals, each clause ended by 0
	SoftClauses *buffer `json:"soft"`
}

type satReply struct {
	Status xlog.SatStatus `json:"status"`
	Model  *exported      `json:"model"`
	Core   []int32        `json:"core"`
	Cost   *int64         `json:"cost"`
	Models string         `json:"models,omitempty"` // in hexadecimal, which converts in linear time
	Weight string         `json:"weight,omitempty"`
	Log10  string         `json:"log10,omitempty"` // as text, for it may be -Inf
	Stats  []xlog.Stat    `json:"stats"`
}

//export xlog_sat
func xlog_sat(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r satRequest) (any, error) {
		r.Hard, r.Soft, r.Progress = j.clauses(r.HardClauses), j.clauses(r.SoftClauses), reportProgress
		result, err := xlog.Sat(j, r.Formula, r.SatOptions)
		if err != nil {
			return nil, err
		}
		j.warn(result.Warnings)
		reply := satReply{Status: result.Status, Core: result.Core, Cost: result.Cost, Stats: result.Stats}
		if result.Model != nil {
			reply.Model = new(j.export(result.Model))
		}
		if c := result.Count; c != nil {
			if reply.Weight, reply.Log10 = c.Weight, strconv.FormatFloat(c.Log10, 'g', -1, 64); c.Models != nil {
				reply.Models = c.Models.Text(16)
			}
		}
		return reply, nil
	})
}

func (j *job) clauses(b *buffer) []int64 {
	if b == nil {
		return nil
	}
	return numbers[int64](j, *b)
}

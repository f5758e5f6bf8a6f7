package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

// askDraw has the caller get a job sampled by calls of xlog_sample_range.
func (j *job) askDraw(encoded []byte, samples int64) (counts []xlog.SampleCounts, err error) {
	var answer struct {
		Counts []xlog.SampleCounts `json:"counts"`
	}
	err = j.ask(map[string]any{"job": j.export(encoded), "samples": samples}, &answer)
	return answer.Counts, err
}

type rangeRequest struct {
	xlog.Options
	Job   buffer `json:"job"`
	First int64  `json:"first"`
	Count int64  `json:"count"`
}

//export xlog_sample_range
func xlog_sample_range(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r rangeRequest) (any, error) {
		return xlog.SampleRange(j, j.bytes(r.Job), r.First, r.Count, r.Options)
	})
}

//export xlog_program_splits
func xlog_program_splits(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) {
		return r.program(j).Splits(j)
	})
}

type shardRequest struct {
	onProgram
	xlog.Shard
	Inputs []input `json:"inputs"`
	// Paths has two for each query: for its true rows, and for its undefined rows if there are any.
	Paths [][2]string `json:"paths"`
}

// xlog_program_run_shard writes one shard as Parquet, and gives the two numbers of rows for each query.
// Its warnings are part of its value, for the caller to pass on to the process that started the shards.
//
//export xlog_program_run_shard
func xlog_program_run_shard(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r shardRequest) (any, error) {
		result, err := r.program(j).RunShard(j, j.inputs(r.Inputs), r.Shard)
		if err != nil {
			return nil, err
		}
		if len(r.Paths) != len(result.Answers) {
			return nil, inputError("there are paths for %d queries, and the program has %d", len(r.Paths), len(result.Answers))
		}
		counts := make([][2]int64, len(r.Paths))
		for i, answer := range result.Answers {
			counts[i] = [2]int64{answer.Count, answer.UndefinedCount}
			if len(answer.Rows.Names()) == 0 && r.Index > 0 {
				continue // the first shard says whether it holds
			}
			check(answer.Rows.Save(j, r.Paths[i][0], xlog.Parquet))
			if answer.UndefinedCount > 0 {
				check(answer.Undefined.Save(j, r.Paths[i][1], xlog.Parquet))
			}
		}
		warnings := []diagnostic{}
		for _, each := range result.Warnings {
			warnings = append(warnings, describe(each))
		}
		return map[string]any{"counts": counts, "warnings": warnings}, nil
	})
}

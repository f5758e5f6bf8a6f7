package main

// #include "xlog.h"
import "C"

import (
	"bytes"

	"pyxlog/gosrc/xlog"
)

type runRequest struct {
	onProgram
	Inputs []input `json:"inputs"`
	Limit  *int64  `json:"limit"`
}

type resultReply struct {
	Answers []answerReply `json:"answers"`
	Stats   []xlog.Stat   `json:"stats"`
}

type answerReply struct {
	Query     string      `json:"query"`
	Relation  string      `json:"relation"`
	Rows      tableReply  `json:"rows"`
	Undefined *tableReply `json:"undefined"` // null if no row is
}

type tableReply struct {
	Table   kept          `json:"table"`
	Count   int64         `json:"count"` // of all the rows, even under a limit
	Held    int           `json:"held"`
	Columns []columnReply `json:"columns"`
}

type columnReply struct {
	Name       string    `json:"name"`
	Type       string    `json:"type"`
	Values     exported  `json:"values"`
	Dictionary *exported `json:"dictionary"` // if not null, a list of texts, in which the values are places
}

//export xlog_program_run
func xlog_program_run(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r runRequest) (any, error) {
		return j.result(r.program(j).Run(j, xlog.RunOptions{Inputs: j.inputs(r.Inputs), Limit: r.Limit}))
	})
}

//export xlog_program_export_statistics
func xlog_program_export_statistics(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) { return string(r.program(j).ExportStatistics()), nil })
}

type statisticsRequest struct {
	onProgram
	Statistics string `json:"statistics"`
}

//export xlog_program_merge_statistics
func xlog_program_merge_statistics(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r statisticsRequest) (any, error) {
		return nil, r.program(j).MergeStatistics([]byte(r.Statistics))
	})
}

//export xlog_program_index_stats
func xlog_program_index_stats(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) { return r.program(j).IndexStats(), nil })
}

// result turns the outcome of evaluating queries into that of a handler.
func (j *job) result(result *xlog.Result, err error) (any, error) {
	if err != nil {
		return nil, err
	}
	j.warn(result.Warnings)
	return resultReply{j.answerReplies(result.Answers), result.Stats}, nil
}

func (j *job) answerReplies(answers []xlog.Answer) []answerReply {
	replies := make([]answerReply, len(answers))
	for i, a := range answers {
		replies[i] = answerReply{a.Query, a.Relation, j.table(a.Rows, a.Count), nil}
		if a.UndefinedCount > 0 {
			replies[i].Undefined = new(j.table(a.Undefined, a.UndefinedCount))
		}
	}
	return replies
}

func (j *job) table(t *xlog.Table, count int64) tableReply {
	out := tableReply{Table: j.keep(t), Count: count, Held: t.Len(), Columns: []columnReply{}}
	columns, err := t.Columns(j)
	check(err)
	for _, c := range columns {
		out.Columns = append(out.Columns, columnReply{c.Name, c.Type, j.export(c.Values), j.exportTexts(c.Dictionary)})
	}
	return out
}

type tableRequest struct {
	Table handle `json:"table"`
}

// xlog_table_json gives a table's rows in JSON5, with lists as arrays.
// They come as one string, since lists may be nested more deeply than a reply can be.
//
//export xlog_table_json
func xlog_table_json(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r tableRequest) (any, error) {
		var text bytes.Buffer
		err := object[*xlog.Table](j, r.Table).Write(j, &text, xlog.JSON5)
		return text.String(), err
	})
}

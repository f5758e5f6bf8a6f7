package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

//export xlog_program_recipe
func xlog_program_recipe(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) {
		return map[string]any{"surroundings": r.program(j).Surroundings(), "probabilities": r.program(j).FactProbabilities()}, nil
	})
}

type rebuildRequest struct {
	Columns []struct {
		inputColumn
		Type string `json:"type"`
	} `json:"columns"`
	Rows int `json:"rows"`
}

// xlog_table_rebuild gives a handle to a table with the columns that an answer had.
//
//export xlog_table_rebuild
func xlog_table_rebuild(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r rebuildRequest) (any, error) {
		in := input{Relation: "to rebuild", Rows: r.Rows}
		for _, column := range r.Columns {
			in.Columns = append(in.Columns, column.inputColumn)
		}
		view := j.inputs([]input{in})[0]
		for i, column := range r.Columns {
			view.Columns[i].Type = column.Type
		}
		table, err := xlog.NewTable(j, view.Columns, view.Rows)
		if err != nil {
			return nil, err
		}
		return j.keep(table), nil
	})
}

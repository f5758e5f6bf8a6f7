package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

// onTimeline is the part of a request that describes a table of events.
type onTimeline struct {
	xlog.Options
	Previous buffer  `json:"previous"` // int64, as is the next
	Groups   *buffer `json:"groups"`
	Labels   *buffer `json:"labels"` // bool
	Columns  []struct {
		Name    string  `json:"name"`
		Truth   *buffer `json:"truth"`   // bool
		Numbers *buffer `json:"numbers"` // float64
		Neural  bool    `json:"neural"`
	} `json:"columns"`
}

func (r onTimeline) timeline(j *job) xlog.Timeline {
	table := &xlog.EventTable{Previous: numbers[int64](j, r.Previous), Groups: optional[int64](j, r.Groups), Labels: optional[bool](j, r.Labels)}
	table.Rows = len(table.Previous)
	for _, c := range r.Columns {
		table.Columns = append(table.Columns,
			xlog.EventColumn{Name: c.Name, Truth: optional[bool](j, c.Truth), Numbers: optional[float64](j, c.Numbers), Neural: c.Neural})
	}
	return xlog.Timeline{Table: table, Options: r.Options}
}

// optional is numbers, or nil without a buffer.
func optional[T any](j *job, b *buffer) []T {
	if b == nil {
		return nil
	}
	return numbers[T](j, *b)
}

type eventFoldsRequest struct {
	onTimeline
	xlog.EventFolding
}

// xlog_events_folds gives each row's fold.
//
//export xlog_events_folds
func xlog_events_folds(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r eventFoldsRequest) (any, error) {
		folds, err := r.timeline(j).Folds(j, r.EventFolding)
		check(err)
		return j.export(folds), nil
	})
}

type eventSearchRequest struct {
	onTimeline
	Head     xlog.EventHead     `json:"head"`
	Settings xlog.EventSettings `json:"settings"`
	Pool     bool               `json:"pool"`
}

// xlog_events_search gives a head's clauses: those of sequential covering, or the whole gated pool.
//
//export xlog_events_search
func xlog_events_search(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r eventSearchRequest) (any, error) {
		if r.Pool {
			return r.timeline(j).Pool(j, r.Head, r.Settings)
		}
		return r.timeline(j).Induce(j, r.Head, r.Settings)
	})
}

type eventBodiesRequest struct {
	onTimeline
	Head   xlog.EventHead   `json:"head"`
	Bodies []xlog.EventBody `json:"bodies"`
}

// xlog_events_witnesses gives each row's role, and a matrix of rows by bodies.
//
//export xlog_events_witnesses
func xlog_events_witnesses(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r eventBodiesRequest) (any, error) {
		roles, covered, err := r.timeline(j).Witnesses(j, r.Head, r.Bodies)
		check(err)
		return []exported{j.export(roles), j.export(covered, len(roles), len(r.Bodies))}, nil
	})
}

type eventWeighRequest struct {
	eventBodiesRequest
	xlog.EventSchedule
	Weights xlog.EventWeights `json:"weights"`
	Pass    *buffer           `json:"order"` // int64
}

// xlog_events_weigh gives the trained weights, and the prequential error of each batch.
//
//export xlog_events_weigh
func xlog_events_weigh(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r eventWeighRequest) (any, error) {
		r.Order = optional[int64](j, r.Pass)
		errors, err := r.timeline(j).Weigh(j, r.Head, r.Bodies, &r.Weights, r.EventSchedule)
		return []any{r.Weights, errors}, err
	})
}

type eventPredictRequest struct {
	onTimeline
	Theory   map[xlog.EventHead]xlog.EventRules `json:"theory"`
	ScoresOf xlog.EventHead                     `json:"scores_of"`
}

// xlog_events_predict says where the fluent holds, or gives the scores of one head.
//
//export xlog_events_predict
func xlog_events_predict(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r eventPredictRequest) (any, error) {
		if r.ScoresOf != "" {
			scores, err := r.timeline(j).Scores(j, r.Theory[r.ScoresOf])
			check(err)
			return j.export(scores), nil
		}
		holds, err := r.timeline(j).Predict(j, r.Theory)
		check(err)
		return j.export(holds), nil
	})
}

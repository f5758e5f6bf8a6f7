package cli

import (
	"context"
	"fmt"
	"io"

	"pyxlog/gosrc/xlog"
)

// maxListedAnswers bounds what the command holds, since it prints nothing unless it can print
// every view. It counts each query's answer in each view, and each of their rows.
const maxListedAnswers = 2_000_000

func (j *job) listViews(output *outputFlags) error {
	listing, err := j.program.WorldViews(j.ctx, xlog.RunOptions{Inputs: j.inputs, Limit: output.rowLimit(j.cmd)})
	if err != nil {
		return err
	}
	var all worldViews
	for held := 0; ; {
		view, err := listing.Next(j.ctx)
		if err != nil {
			return err
		}
		if view == nil {
			break
		}
		all, held = append(all, view.Answers), held+1
		for _, answer := range view.Answers {
			held += 1 + answer.Rows.Len() + answer.Undefined.Len()
		}
		if held > maxListedAnswers && len(all) > 1 {
			return &xlog.Error{
				Code:    "CAPACITY_EXCEEDED",
				Message: fmt.Sprintf("the first %d world views pass the limit of %d answers and rows in one listing", len(all), maxListedAnswers),
				Remedy:  "leave out --world-views for what holds in all of them, or take them one at a time with world_views() in Python",
			}
		}
	}
	j.finish(listing.Warnings, []xlog.Stat{{Name: "world views", Value: fmt.Sprint(len(all))}})
	return output.write(j, all)
}

// worldViews is the report of `xlog run --world-views`.
type worldViews []answers

// tables has one table for each query, whose first column numbers the views from 1.
func (all worldViews) tables() []namedTable {
	if len(all) == 0 {
		return nil
	}
	stacked := make(answers, len(all[0]))
	for i := range stacked {
		var rows, undefined []*xlog.Table
		for _, view := range all {
			rows, undefined = append(rows, view[i].Rows), append(undefined, view[i].Undefined)
			stacked[i].UndefinedCount += view[i].UndefinedCount
		}
		stacked[i].Relation, stacked[i].Rows, stacked[i].Undefined = all[0][i].Relation, xlog.Stack("view", rows), xlog.Stack("view", undefined)
	}
	return stacked.tables()
}

func (all worldViews) writeJSON(ctx context.Context, w io.Writer) error {
	fmt.Fprint(w, `{"world_views": [`)
	for i, view := range all {
		fmt.Fprint(w, comma(i))
		if err := view.writeObject(ctx, w); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintln(w, "]}")
	return err
}

func (all worldViews) writePretty(ctx context.Context, w io.Writer) error {
	for i, view := range all {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "== world view %d of %d\n", i+1, len(all))
		if err := view.writePretty(ctx, w); err != nil {
			return err
		}
	}
	return nil
}

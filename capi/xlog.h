// The C ABI of the XLOG engine. The Go exports are compiled against this file, and the
// Python binding is generated from it.
//
// Every entry takes an xlog_call. Zero one, fill in its first half, pass it to the entry,
// then to xlog_resume for as long as the status is XLOG_RUNNING or XLOG_ASKING, and last,
// whatever happened, to xlog_end. No entry aborts its caller over a bad request or handle.
// Threads may share handles, but not an xlog_call.
//
// A process forked after this library was loaded must call nothing but the deleters of arrays.
#ifndef XLOG_H
#define XLOG_H

#include <stddef.h>
#include <stdint.h>

#include "dlpack.h"

#ifdef __cplusplus
extern "C" {
#endif

// Names an object in the engine. No handle is 0, and none is given out twice.
typedef uint64_t xlog_handle;

typedef enum {
  XLOG_DONE,    // the reply is {"value": ..., "warnings": [diagnostic, ...]}
  XLOG_FAILED,  // the reply is {"error": diagnostic}
  XLOG_RUNNING, // patience ran out; the reply is {"value": what the engine is doing}
  XLOG_ASKING,  // the reply is {"value": a question}; resume with the answer as the request
} xlog_status;

typedef enum {
  XLOG_BYTES,              // size bytes
  XLOG_TENSOR,             // a DLTensor
  XLOG_ARROW_SCHEMA,       // a struct ArrowSchema, to fill
  XLOG_ARROW_STREAM,       // a struct ArrowArrayStream, to read or to fill
  XLOG_ARROW_DEVICE_ARRAY, // a struct ArrowDeviceArray, to fill
} xlog_kind;

// Bulk data, lent to the engine until xlog_end. A request names one by its index.
typedef struct {
  xlog_kind kind;
  void *data;
  size_t size;
} xlog_buffer;

typedef struct {
  // Set by the caller.
  const char *request; // a JSON object
  size_t request_size;
  const xlog_buffer *buffers;
  size_t buffer_count;
  double timeout;  // seconds until the call fails as CANCELLED; 0 for no limit
  double patience; // seconds until XLOG_RUNNING; 0 runs the whole call on this thread

  // Set by the engine, and valid until the next xlog_resume or xlog_end.
  // A diagnostic is {"code", "message", "remedy", "file", "line", "column", "text"}.
  // In a value, {"$handle": i} is handles[i], and {"$array": i} is arrays[i]. To keep one, replace
  // it with 0, and later pass it to xlog_release or to its own deleter. The others go with the reply.
  char *reply; // JSON
  size_t reply_size;
  DLManagedTensorVersioned **arrays;
  size_t array_count;
  xlog_handle *handles;
  size_t handle_count;
  xlog_handle job; // not 0 while the call is unfinished
} xlog_call;

xlog_status xlog_resume(xlog_call *call);
// Cancels the call if it is unfinished, waits for it to stop, and frees its reply.
void xlog_end(xlog_call *call);
// Lets go of an object, at once or when the calls that use it have ended. An unknown handle is ignored.
void xlog_release(xlog_handle handle);

// The numbers of handles, arrays, jobs and goroutines that are alive, and the size of the heap.
xlog_status xlog_census(xlog_call *call);

// Programs. The fields of each request are those of the struct beside the entry's Go function.
xlog_status xlog_program_compile(xlog_call *call);
xlog_status xlog_program_counters(xlog_call *call);

// Deterministic programs. An answer holds tables, each a handle with its columns as arrays.
xlog_status xlog_program_run(xlog_call *call);
xlog_status xlog_program_export_statistics(xlog_call *call);
xlog_status xlog_program_merge_statistics(xlog_call *call);
xlog_status xlog_program_index_stats(xlog_call *call);
xlog_status xlog_table_json(xlog_call *call);

// Sessions. Releasing a session's handle closes it.
xlog_status xlog_session_open(xlog_call *call);
xlog_status xlog_session_put(xlog_call *call);
xlog_status xlog_session_insert(xlog_call *call);
xlog_status xlog_session_delete(xlog_call *call);
xlog_status xlog_session_remove(xlog_call *call);
xlog_status xlog_session_clear(xlog_call *call);
xlog_status xlog_session_evaluate(xlog_call *call);
xlog_status xlog_session_export(xlog_call *call);
xlog_status xlog_session_delta(xlog_call *call);
xlog_status xlog_session_why(xlog_call *call);

// Probabilities. If the queries need networks, xlog_program_infer asks for their outputs.
xlog_status xlog_program_infer(xlog_call *call);
xlog_status xlog_program_variables(xlog_call *call);
xlog_status xlog_program_set_probabilities(xlog_call *call);

// Other processes. The recipe is what it takes, beside the source, to compile a program again.
// With "ranges", xlog_program_infer asks for the counts of xlog_sample_range.
xlog_status xlog_program_recipe(xlog_call *call);
xlog_status xlog_table_rebuild(xlog_call *call);
xlog_status xlog_sample_range(xlog_call *call);
xlog_status xlog_program_splits(xlog_call *call);
xlog_status xlog_program_run_shard(xlog_call *call);

// World views: start a listing, and take one view a call until the value is null.
xlog_status xlog_program_world_views(xlog_call *call);
xlog_status xlog_world_views_next(xlog_call *call);
xlog_status xlog_program_evidence_for(xlog_call *call);

// The best labelling under tables of allowed labels.
xlog_status xlog_solve_joint(xlog_call *call);

// Training: prepare a batch of goals, run the networks that it requests, and evaluate it.
xlog_status xlog_program_networks(xlog_call *call);
xlog_status xlog_batch_prepare(xlog_call *call);
xlog_status xlog_batch_evaluate(xlog_call *call);

// Probabilities to learn, and partly observed examples as a batch.
xlog_status xlog_program_learnables(xlog_call *call);
xlog_status xlog_program_set_learned(xlog_call *call);
xlog_status xlog_batch_observe(xlog_call *call);

// A program as a function from tensors of probabilities to tensors of probabilities.
xlog_status xlog_layer_compile(xlog_call *call);
xlog_status xlog_layer_evaluate(xlog_call *call);

// Rule learning: pick one of the rules that have held-out scores, or abstain.
xlog_status xlog_arbitrate(xlog_call *call);

// Rules over timelines.
xlog_status xlog_events_folds(xlog_call *call);
xlog_status xlog_events_search(xlog_call *call);
xlog_status xlog_events_witnesses(xlog_call *call);
xlog_status xlog_events_weigh(xlog_call *call);
xlog_status xlog_events_predict(xlog_call *call);

// Induction: score all two-atom bodies; list a learnable rule's candidates, audit one, and write it into the source.
xlog_status xlog_program_induce(xlog_call *call);
xlog_status xlog_program_candidates(xlog_call *call);
xlog_status xlog_candidate_audit(xlog_call *call);
xlog_status xlog_candidate_commit(xlog_call *call);

// A program in which the trainable rules hold, with networks for their weights and gates.
xlog_status xlog_program_lower_trainables(xlog_call *call);

// Solvers: decide, optimize or count a propositional formula.
xlog_status xlog_sat(xlog_call *call);

// Results on a GPU. An array there is complete when it is returned. One that is passed in must
// be complete, or ordered before the legacy default stream.
xlog_status xlog_array_copy(xlog_call *call);
xlog_status xlog_arrow_export_device(xlog_call *call);

// Arrow streams, and explanations.
xlog_status xlog_arrow_import(xlog_call *call);
xlog_status xlog_arrow_export(xlog_call *call);
xlog_status xlog_program_explain(xlog_call *call);
xlog_status xlog_program_why(xlog_call *call);
xlog_status xlog_program_is_probabilistic(xlog_call *call);

// Runs the xlog command on the process's standard streams, and returns its exit status. The words are its
// arguments, without its name. It handles SIGINT itself, and cannot be cancelled otherwise.
int xlog_main(size_t count, char **words);

#ifdef __cplusplus
}
#endif

#endif

// Arrow's C interfaces for data, streams and devices, and a producer whose callbacks work in a forked child.
#ifndef XLOG_ARROW_H
#define XLOG_ARROW_H

#include <stdint.h>

#include "private.h"

typedef struct arrow_array {
  int64_t length, null_count, offset, n_buffers, n_children;
  const void **buffers;
  struct arrow_array **children, *dictionary;
  void (*release)(struct arrow_array *);
  void *private_data;
} arrow_array;

typedef struct {
  arrow_array array;
  int64_t device_id;
  int32_t device_type; // as in DLPack
  void *sync_event;
  int64_t reserved[3];
} arrow_device_array;

// Starts an array whose buffers are null, and whose children and dictionary are zeroed arrays.
// Releasing it releases those, and lets go of the memory. Returns 0 if memory runs out.
XLOG_PRIVATE int start_arrow_array(arrow_array *array, int64_t buffers, int64_t children, _Bool dictionary, xlog_handle memory);
XLOG_PRIVATE void release_arrow_array(arrow_array *array);

typedef struct arrow_schema {
  const char *format, *name, *metadata;
  int64_t flags, n_children;
  struct arrow_schema **children, *dictionary;
  void (*release)(struct arrow_schema *);
  void *private_data;
} arrow_schema;

// Starts a schema without nulls, whose children and dictionary are zeroed. Returns 0 if memory runs out.
XLOG_PRIVATE int start_arrow_schema(arrow_schema *schema, const char *format, const char *name, int64_t children, _Bool dictionary);
XLOG_PRIVATE void release_arrow_schema(arrow_schema *schema);

typedef struct arrow_stream {
  int (*get_schema)(struct arrow_stream *, arrow_schema *);
  int (*get_next)(struct arrow_stream *, arrow_array *);
  const char *(*get_last_error)(struct arrow_stream *);
  void (*release)(struct arrow_stream *);
  void *private_data;
} arrow_stream;

typedef struct {
  arrow_schema schema;
  arrow_array batch;
} arrow_contents;

// Starts a stream of one batch, and returns its zeroed contents for the caller to fill, or NULL if memory runs out.
XLOG_PRIVATE arrow_contents *start_arrow_stream(arrow_stream *stream);

#endif

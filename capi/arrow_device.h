// The Arrow C Device Data Interface, which the Arrow library for Go lacks.
#include <stdint.h>

#include "xlog.h"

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
// Releasing it releases those, and then owner. Returns 0 if memory runs out.
int start_arrow_array(arrow_array *array, int64_t buffers, int64_t children, _Bool dictionary, xlog_handle owner);
void release_arrow_array(arrow_array *array);

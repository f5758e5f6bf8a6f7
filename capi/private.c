#include "private.h"

#include <stdlib.h>
#include <unistd.h>

claim make_claim(xlog_handle memory) { return (claim){memory, getpid()}; }

void drop_claim(claim held) {
  if (held.process == getpid()) { // a forked child has no Go runtime to tell
    xlog_private_free(held.memory);
  }
}

typedef struct {
  DLManagedTensorVersioned managed;
  claim held;
  int64_t extents[]; // the shape, then the strides
} array;

static void delete_array(DLManagedTensorVersioned *managed) {
  array *self = managed->manager_ctx;
  drop_claim(self->held);
  free(self);
}

DLManagedTensorVersioned *new_array(int32_t ndim, xlog_handle memory) {
  array *self = calloc(1, sizeof(array) + 2 * (size_t)ndim * sizeof(int64_t));
  if (self == NULL) {
    return NULL;
  }
  self->held = make_claim(memory);
  self->managed.version.major = 1;
  self->managed.manager_ctx = self;
  self->managed.deleter = delete_array;
  self->managed.dl_tensor.ndim = ndim;
  self->managed.dl_tensor.shape = self->extents;
  self->managed.dl_tensor.strides = self->extents + ndim;
  return &self->managed;
}

void clear_reply(xlog_call *call) {
  for (size_t i = 0; i < call->array_count; i++) {
    if (call->arrays[i] != NULL) {
      call->arrays[i]->deleter(call->arrays[i]);
    }
  }
  for (size_t i = 0; i < call->handle_count; i++) {
    if (call->handles[i] != 0) {
      xlog_release(call->handles[i]);
    }
  }
  free(call->arrays);
  free(call->handles);
  free(call->reply);
  call->arrays = NULL;
  call->handles = NULL;
  call->reply = NULL;
  call->array_count = call->handle_count = call->reply_size = 0;
}

void xlog_end(xlog_call *call) {
  if (call == NULL) {
    return;
  }
  if (call->job != 0) {
    xlog_private_abandon(call->job);
    call->job = 0;
  }
  clear_reply(call);
}

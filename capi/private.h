// What the Go half of the library and the C half need from each other.
#ifndef XLOG_PRIVATE_H
#define XLOG_PRIVATE_H

#include <sys/types.h>

#include "xlog.h"

#define XLOG_PRIVATE __attribute__((visibility("hidden")))

// The memory behind an array, and the process whose Go runtime holds it.
typedef struct {
  xlog_handle memory;
  pid_t process;
} claim;

XLOG_PRIVATE claim make_claim(xlog_handle memory);
// Lets go of the memory. It is safe in a forked child.
XLOG_PRIVATE void drop_claim(claim held);
// Returns a zeroed array with room for its shape and strides, whose deleter lets go of the memory.
XLOG_PRIVATE DLManagedTensorVersioned *new_array(int32_t ndim, xlog_handle memory);
// Frees the reply, and the arrays and handles that the caller left in it.
XLOG_PRIVATE void clear_reply(xlog_call *call);

// These are written in Go, which cannot hide them.
void xlog_private_abandon(xlog_handle job); // cancels it, and waits
void xlog_private_free(xlog_handle memory);

#endif

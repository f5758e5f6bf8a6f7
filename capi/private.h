// What the Go half of the library needs from the C half.
#ifndef XLOG_PRIVATE_H
#define XLOG_PRIVATE_H

#include "xlog.h"

#define XLOG_PRIVATE __attribute__((visibility("hidden")))

// Returns a zeroed array with room for its shape and strides, whose deleter releases owner.
XLOG_PRIVATE DLManagedTensorVersioned *new_array(int32_t ndim, xlog_handle owner);
// Frees the reply, and the arrays that the caller left in it.
XLOG_PRIVATE void clear_reply(xlog_call *call);
// Cancels a job and waits for it. It is written in Go.
void xlog_abandon(xlog_handle job);

#endif

// The part of the binding that cffi cannot generate: Python capsules, and finalizers.
//
// cffi has no type for a Python object and calls without the GIL. So objects are passed by their
// id(), new ones are appended to a list, and each function takes the GIL itself.

// A handle, and the process whose engine it belongs to.
typedef struct {
  xlog_handle id;
  int64_t process;
} owned_handle;

// Releases the handle, unless that was done before or this process is a forked child.
void drop_handle(owned_handle *handle);

// An array from the engine, with a count of its users.
typedef struct {
  DLManagedTensorVersioned *managed;
  size_t users;
} shared_array;

// Takes the array in a slot of a reply, as its first user. Returns NULL if memory runs out.
shared_array *share_array(DLManagedTensorVersioned **slot);
void drop_array(shared_array *array);
// Appends a DLPack capsule that is one more user of the array, unless memory runs out.
// If it is versioned, it can say that the array is a copy made for its consumer.
void append_tensor_capsule(uintptr_t list, shared_array *array, int versioned, int copied);
// Appends a capsule with a zeroed Arrow struct of that kind, unless memory runs out.
void append_arrow_capsule(uintptr_t list, xlog_kind kind);
// Points a buffer at the contents of a capsule, which keeps them. Returns 0 unless it is
// an unused DLPack capsule of a version that we can read, or an Arrow capsule.
int borrow_capsule(uintptr_t capsule, xlog_buffer *buffer);

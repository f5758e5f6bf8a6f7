#include <Python.h>
#include <stdlib.h>
#include <unistd.h>

#include "../xlog.h"
#include "capsule.h"

static const char legacy_name[] = "dltensor", versioned_name[] = "dltensor_versioned";
static const uint64_t is_copied = 2; // DLPACK_FLAG_BITMASK_IS_COPIED

void drop_handle(owned_handle *handle) {
  xlog_handle id = __atomic_exchange_n(&handle->id, 0, __ATOMIC_ACQ_REL);
  if (id != 0 && handle->process == getpid()) {
    xlog_release(id);
  }
}

shared_array *share_array(DLManagedTensorVersioned **slot) {
  shared_array *array = malloc(sizeof *array);
  if (array != NULL) {
    *array = (shared_array){*slot, 1};
    *slot = NULL;
  }
  return array;
}

void drop_array(shared_array *array) {
  if (__atomic_sub_fetch(&array->users, 1, __ATOMIC_ACQ_REL) == 0) {
    array->managed->deleter(array->managed);
    free(array);
  }
}

// The deleters need no GIL, so a consumer may call them on any thread and after Python has ended.
static void delete_legacy(DLManagedTensor *self) {
  drop_array(self->manager_ctx);
  free(self);
}

static void delete_versioned(DLManagedTensorVersioned *self) {
  drop_array(self->manager_ctx);
  free(self);
}

// A consumer renames the capsule when it takes the tensor, so the first name means that none did.
static void destroy_tensor_capsule(PyObject *capsule) {
  if (PyCapsule_IsValid(capsule, legacy_name)) {
    delete_legacy(PyCapsule_GetPointer(capsule, legacy_name));
  } else if (PyCapsule_IsValid(capsule, versioned_name)) {
    delete_versioned(PyCapsule_GetPointer(capsule, versioned_name));
  }
}

// Returns whether a capsule was made. If so, its destructor frees the contents.
static int append_capsule(uintptr_t list, void *contents, const char *name, PyCapsule_Destructor destroy) {
  PyGILState_STATE gil = PyGILState_Ensure();
  PyObject *capsule = PyCapsule_New(contents, name, destroy);
  int made = capsule != NULL;
  if (!made || PyList_Append((PyObject *)list, capsule) != 0) {
    PyErr_Clear();
  }
  Py_XDECREF(capsule);
  PyGILState_Release(gil);
  return made;
}

void append_tensor_capsule(uintptr_t list, shared_array *array, int versioned, int copied) {
  union {
    DLManagedTensor legacy;
    DLManagedTensorVersioned versioned;
  } *view = malloc(sizeof *view);
  if (view == NULL) {
    return;
  }
  if (versioned) {
    view->versioned = *array->managed;
    view->versioned.flags |= copied ? is_copied : 0;
    view->versioned.manager_ctx = array;
    view->versioned.deleter = delete_versioned;
  } else {
    view->legacy = (DLManagedTensor){array->managed->dl_tensor, array, delete_legacy};
  }
  __atomic_add_fetch(&array->users, 1, __ATOMIC_RELAXED);
  if (!append_capsule(list, view, versioned ? versioned_name : legacy_name, destroy_tensor_capsule)) {
    drop_array(array);
    free(view);
  }
}

// Arrow's structs, as far as freeing them goes: their size and the place of their release
// callback, both in 64-bit words.
typedef void (*arrow_release)(void *self);
_Static_assert(sizeof(arrow_release) == 8, "the layouts below are those of 64-bit machines");
static const struct {
  const char *name;
  size_t words, release;
} arrow_structs[] = {
    [XLOG_ARROW_SCHEMA] = {"arrow_schema", 9, 7},
    [XLOG_ARROW_STREAM] = {"arrow_array_stream", 5, 3},
    [XLOG_ARROW_DEVICE_ARRAY] = {"arrow_device_array", 16, 8},
};

// Returns the kind of an Arrow capsule, and XLOG_BYTES for any other object.
static xlog_kind arrow_kind(PyObject *capsule) {
  for (xlog_kind kind = XLOG_ARROW_SCHEMA; kind <= XLOG_ARROW_DEVICE_ARRAY; kind++) {
    if (PyCapsule_IsValid(capsule, arrow_structs[kind].name)) {
      return kind;
    }
  }
  return XLOG_BYTES;
}

static void destroy_arrow_capsule(PyObject *capsule) {
  xlog_kind kind = arrow_kind(capsule);
  if (kind == XLOG_BYTES) {
    return;
  }
  arrow_release *words = PyCapsule_GetPointer(capsule, arrow_structs[kind].name);
  arrow_release release = words[arrow_structs[kind].release];
  if (release != NULL) {
    release(words);
  }
  free(words);
}

void append_arrow_capsule(uintptr_t list, xlog_kind kind) {
  void *contents = calloc(arrow_structs[kind].words, sizeof(arrow_release));
  if (contents != NULL && !append_capsule(list, contents, arrow_structs[kind].name, destroy_arrow_capsule)) {
    free(contents);
  }
}

int borrow_capsule(uintptr_t object, xlog_buffer *buffer) {
  PyObject *capsule = (PyObject *)object;
  PyGILState_STATE gil = PyGILState_Ensure();
  *buffer = (xlog_buffer){XLOG_TENSOR, NULL, 0};
  if (PyCapsule_IsValid(capsule, legacy_name)) {
    DLManagedTensor *managed = PyCapsule_GetPointer(capsule, legacy_name);
    buffer->data = &managed->dl_tensor;
  } else if (PyCapsule_IsValid(capsule, versioned_name)) {
    DLManagedTensorVersioned *managed = PyCapsule_GetPointer(capsule, versioned_name);
    buffer->data = managed->version.major == 1 ? &managed->dl_tensor : NULL;
  } else if ((buffer->kind = arrow_kind(capsule)) != XLOG_BYTES) {
    buffer->data = PyCapsule_GetPointer(capsule, arrow_structs[buffer->kind].name);
  }
  PyGILState_Release(gil);
  return buffer->data != NULL;
}

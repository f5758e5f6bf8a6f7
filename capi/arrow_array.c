#include "arrow.h"

#include <stdlib.h>

// What one array holds. A consumer may move a child out and keep it longer than its parent.
typedef struct {
  claim memory;
  arrow_array parts[]; // the children and the dictionary; then the pointers to children, and the buffers
} holding;

void release_arrow_array(arrow_array *array) {
  if (array->release == NULL) {
    return;
  }
  holding *held = array->private_data;
  for (int64_t i = 0; i <= array->n_children; i++) {
    release_arrow_array(&held->parts[i]);
  }
  drop_claim(held->memory);
  free(held);
  array->release = NULL;
}

int start_arrow_array(arrow_array *array, int64_t buffers, int64_t children, _Bool dictionary, xlog_handle memory) {
  holding *held = calloc(1, sizeof(holding) + (children + 1) * sizeof(arrow_array) + (children + buffers) * sizeof(void *));
  if (held == NULL) {
    return 0;
  }
  held->memory = make_claim(memory);
  arrow_array **pointers = (arrow_array **)(held->parts + children + 1);
  for (int64_t i = 0; i < children; i++) {
    pointers[i] = &held->parts[i];
  }
  *array = (arrow_array){
      .n_buffers = buffers,
      .n_children = children,
      .buffers = (const void **)(pointers + children),
      .children = pointers,
      .dictionary = dictionary ? &held->parts[children] : NULL,
      .release = release_arrow_array,
      .private_data = held,
  };
  return 1;
}

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "arrow.h"

// A schema's private data is its children and its dictionary, then the pointers to children, then its texts.
void release_arrow_schema(arrow_schema *schema) {
  if (schema->release == NULL) {
    return;
  }
  arrow_schema *parts = schema->private_data;
  for (int64_t i = 0; i <= schema->n_children; i++) {
    release_arrow_schema(&parts[i]);
  }
  free(parts);
  schema->release = NULL;
}

int start_arrow_schema(arrow_schema *schema, const char *format, const char *name, int64_t children, _Bool dictionary) {
  size_t format_size = strlen(format) + 1, texts_size = format_size + strlen(name) + 1;
  arrow_schema *parts = calloc(1, (children + 1) * sizeof(arrow_schema) + children * sizeof(void *) + texts_size);
  if (parts == NULL) {
    schema->release = NULL;
    return 0;
  }
  arrow_schema **pointers = (arrow_schema **)(parts + children + 1);
  for (int64_t i = 0; i < children; i++) {
    pointers[i] = &parts[i];
  }
  char *texts = (char *)(pointers + children);
  *schema = (arrow_schema){
      .format = strcpy(texts, format),
      .name = strcpy(texts + format_size, name),
      .n_children = children,
      .children = pointers,
      .dictionary = dictionary ? &parts[children] : NULL,
      .release = release_arrow_schema,
      .private_data = parts,
  };
  return 1;
}

// Copies what start_arrow_schema made. Returns 0, and leaves the copy released, if memory runs out.
static int copy_schema(arrow_schema *copy, const arrow_schema *schema) {
  int copied = start_arrow_schema(copy, schema->format, schema->name, schema->n_children, schema->dictionary != NULL) &&
               (schema->dictionary == NULL || copy_schema(copy->dictionary, schema->dictionary));
  for (int64_t i = 0; copied && i < schema->n_children; i++) {
    copied = copy_schema(copy->children[i], schema->children[i]);
  }
  if (!copied) {
    release_arrow_schema(copy);
  }
  return copied;
}

static int get_schema(arrow_stream *stream, arrow_schema *out) {
  arrow_contents *contents = stream->private_data;
  return copy_schema(out, &contents->schema) ? 0 : ENOMEM;
}

// Moving the batch out leaves a released array behind, which marks the end.
static int get_next(arrow_stream *stream, arrow_array *out) {
  arrow_contents *contents = stream->private_data;
  *out = contents->batch;
  contents->batch.release = NULL;
  return 0;
}

static const char *get_last_error(arrow_stream *stream) {
  (void)stream;
  return "there is no memory left for a schema";
}

static void release_stream(arrow_stream *stream) {
  arrow_contents *contents = stream->private_data;
  release_arrow_schema(&contents->schema);
  release_arrow_array(&contents->batch);
  free(contents);
  stream->release = NULL;
}

arrow_contents *start_arrow_stream(arrow_stream *stream) {
  arrow_contents *contents = calloc(1, sizeof(arrow_contents));
  if (contents != NULL) {
    *stream = (arrow_stream){get_schema, get_next, get_last_error, release_stream, contents};
  }
  return contents;
}

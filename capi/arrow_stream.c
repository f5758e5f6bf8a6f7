#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "arrow.h"

// A schema's private data is its children and its dictionary, then the pointers to children, then its texts.
static void release_schema(arrow_schema *schema) {
  if (schema->release == NULL) {
    return;
  }
  arrow_schema *parts = schema->private_data;
  for (int64_t i = 0; i <= schema->n_children; i++) {
    release_schema(&parts[i]);
  }
  free(parts);
  schema->release = NULL;
}

int copy_arrow_schema(arrow_schema *copy, const arrow_schema *schema) {
  const char *name = schema->name != NULL ? schema->name : "";
  size_t count = schema->n_children, format_size = strlen(schema->format) + 1;
  arrow_schema *parts = calloc(1, (count + 1) * sizeof(arrow_schema) + count * sizeof(void *) + format_size + strlen(name) + 1);
  if (parts == NULL) {
    copy->release = NULL;
    return 0;
  }
  arrow_schema **pointers = (arrow_schema **)(parts + count + 1);
  char *texts = (char *)(pointers + count);
  *copy = (arrow_schema){
      .format = strcpy(texts, schema->format),
      .name = strcpy(texts + format_size, name),
      .flags = schema->flags,
      .n_children = schema->n_children,
      .children = pointers,
      .dictionary = schema->dictionary != NULL ? &parts[count] : NULL,
      .release = release_schema,
      .private_data = parts,
  };
  int copied = schema->dictionary == NULL || copy_arrow_schema(copy->dictionary, schema->dictionary);
  for (size_t i = 0; copied && i < count; i++) {
    pointers[i] = &parts[i];
    copied = copy_arrow_schema(pointers[i], schema->children[i]);
  }
  if (!copied) {
    release_schema(copy);
  }
  return copied;
}

static int get_schema(arrow_stream *stream, arrow_schema *out) {
  arrow_contents *contents = stream->private_data;
  return copy_arrow_schema(out, &contents->schema) ? 0 : ENOMEM;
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
  release_schema(&contents->schema);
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

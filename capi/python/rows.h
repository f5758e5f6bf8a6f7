// The check of a network's output on the host. It follows every pass of the network, when
// the processor's caches are cold, and there NumPy takes five times as long to start as this to end.

typedef struct {
  int negative; // some value is below 0
  // The least and the greatest sum of a row. Both are NaN if any sum is.
  double least, most;
} row_sums;

typedef enum { ROWS_PLAIN, ROWS_LOG, ROWS_LOG_IF_NEGATIVE } rows_kind;

// Sums each row of a compact matrix of floats, of 4 or 8 bytes each, or if they are logarithms their exponentials.
row_sums sum_rows(const void *values, size_t float_size, size_t rows, size_t width, rows_kind kind);

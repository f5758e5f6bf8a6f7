#include <math.h>
#include <stddef.h>

#include "rows.h"

static inline double value_at(const void *values, size_t float_size, size_t place) {
  return float_size == sizeof(float) ? ((const float *)values)[place] : ((const double *)values)[place];
}

row_sums sum_rows(const void *values, size_t float_size, size_t rows, size_t width, rows_kind kind) {
  row_sums sums = {0, INFINITY, -INFINITY};
  for (size_t place = 0; place < rows * width && !sums.negative; place++) {
    sums.negative = value_at(values, float_size, place) < 0;
  }
  int log = kind == ROWS_LOG || (kind == ROWS_LOG_IF_NEGATIVE && sums.negative);
  for (size_t row = 0; row < rows; row++) {
    double sum = 0;
    for (size_t place = row * width; place < (row + 1) * width; place++) {
      double value = value_at(values, float_size, place);
      sum += log ? expf((float)value) : value;
    }
    if (isnan(sum)) {
      return (row_sums){sums.negative, NAN, NAN};
    }
    sums.least = sum < sums.least ? sum : sums.least;
    sums.most = sum > sums.most ? sum : sums.most;
  }
  return sums;
}

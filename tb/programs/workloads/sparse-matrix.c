/* Divergent: a sparse matrix times a vector, a row to a thread. Rows differ in length. */
#include "workload.h"

#define ROWS (768 * SCALE)
#define MOST 12
static unsigned columns[ROWS * MOST], values[ROWS * MOST], lengths[ROWS], x[ROWS], y[ROWS];

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned difference = 0;
  EACH(row, ROWS) x[row] = 3 * row + 1, lengths[row] = 1 + scramble(row) % MOST;
  barrier(harts);
  EACH(i, ROWS * MOST) {
    columns[i] = scramble(i) % ROWS, values[i] = i;
    if (i % MOST < lengths[i / MOST]) difference -= (i / MOST + 1) * i * (3 * columns[i] + 1);
  }
  barrier(harts);
  EACH(row, ROWS) {
    unsigned sum = 0;
    for (unsigned i = row * MOST; i < row * MOST + lengths[row]; i++) sum += values[i] * x[columns[i]];
    y[row] = sum;
  }
  EACH(row, ROWS) difference += (row + 1) * y[row];
  return difference;
}

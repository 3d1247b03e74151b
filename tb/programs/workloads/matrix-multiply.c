/* Regular: a product by tiles. Each row's sum is checked against A times the row sums of B. */
#include "workload.h"

#define N (32 * SCALE)
#define TILE 8
static unsigned a[N][N], b[N][N], c[N][N], row_sums[N];

unsigned hart_main(unsigned hart, unsigned harts) {
  EACH(i, N * N) a[i / N][i % N] = scramble(i), b[i / N][i % N] = scramble(~i);
  barrier(harts);
  for (unsigned slice = 0; slice < N; slice += TILE) {
    EACH(i, N * N) {
      unsigned tile = i / (TILE * TILE), within = i % (TILE * TILE);
      unsigned row = tile / (N / TILE) * TILE + within / TILE, column = tile % (N / TILE) * TILE + within % TILE;
      unsigned sum = c[row][column];
      for (unsigned k = slice; k < slice + TILE; k++) sum += a[row][k] * b[k][column];
      c[row][column] = sum;
    }
  }
  EACH(row, N) for (unsigned k = 0; k < N; k++) row_sums[row] += b[row][k];
  barrier(harts);
  unsigned errors = 0;
  EACH(row, N) {
    unsigned difference = 0;
    for (unsigned k = 0; k < N; k++) difference += c[row][k] - a[row][k] * row_sums[k];
    errors += difference != 0;
  }
  return errors;
}

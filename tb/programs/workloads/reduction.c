/* Regular: a tree that sums the first N odd numbers, which make N squared. */
#include "workload.h"

#define N (8192 * SCALE)
static unsigned values[N];

unsigned hart_main(unsigned hart, unsigned harts) {
  EACH(i, N) values[i] = 2 * i + 1;
  for (unsigned count = N; count > 1; count -= count / 2) {
    barrier(harts);
    EACH(i, count / 2) values[i] += values[count - 1 - i];
  }
  return hart == 0 && values[0] != (unsigned)N * N;
}

/* Regular: streams three arrays that do not fit the L1. */
#include "workload.h"

#define N (8192 * SCALE)
static unsigned a[N], b[N], c[N];

unsigned hart_main(unsigned hart, unsigned harts) {
  EACH(i, N) a[i] = i, b[i] = 2 * i + 1;
  barrier(harts);
  EACH(i, N) c[i] = a[i] + b[i];
  barrier(harts);
  unsigned errors = 0;
  EACH(i, N) errors += c[N - 1 - i] != 3 * (N - 1 - i) + 1;
  return errors;
}

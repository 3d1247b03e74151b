/* Divergent: a sorting network with a barrier after each rank. SCALE must be a power of two. */
#include "workload.h"

#define N (512 * SCALE)
static unsigned keys[N];

unsigned hart_main(unsigned hart, unsigned harts) {
  /* A permutation, as the factor is odd. */
  EACH(i, N) keys[i] = (i * 0x9e3779b1 ^ 0x55) % N;
  for (unsigned run = 2; run <= N; run *= 2) {
    for (unsigned gap = run / 2; gap > 0; gap /= 2) {
      barrier(harts);
      EACH(pair, N / 2) {
        unsigned low = 2 * pair - (pair & (gap - 1)), a = keys[low], b = keys[low + gap];
        if ((a > b) == !(low & run)) keys[low] = b, keys[low + gap] = a;
      }
    }
  }
  barrier(harts);
  unsigned errors = 0;
  EACH(i, N) errors += keys[i] != i;
  return errors;
}

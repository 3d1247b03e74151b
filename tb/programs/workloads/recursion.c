/* Divergent, on the stack: binomial coefficients by Pascal's rule, checked against their product formula. */
#include "workload.h"

#define TASKS (64 * SCALE)

static unsigned choose(unsigned n, unsigned k) { return k == 0 || k == n ? 1 : choose(n - 1, k - 1) + choose(n - 1, k); }

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned errors = 0;
  EACH(task, TASKS) {
    unsigned n = 8 + scramble(task) % 3, k = 2 + task % 4, product = 1;
    for (unsigned i = 1; i <= k; i++) product = product * (n - k + i) / i;
    errors += choose(n, k) != product;
  }
  return errors;
}

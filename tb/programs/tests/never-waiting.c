/* Long divergence with no waiting, and then work for all lanes. -DPATTERN=name picks the kind, -DLONG=n the length. */
#include "cordee.h"

#define OUTLINE __attribute__((noinline))

static volatile unsigned stop, table[16] = {3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3}, sink[256], total;

OUTLINE static unsigned churn(unsigned x, unsigned count) {
  while (count--) x = 3 * x + 1;
  return x;
}

unsigned one_long_lane(unsigned hart) { return hart % 8 == 5 ? churn(hart, LONG) : hart; }
unsigned staggered(unsigned hart) { return churn(hart, hart % 8 * LONG / 8); }

unsigned both_sides(unsigned hart) {
  unsigned x = hart;
  if (hart & 1)
    for (int i = 0; i < LONG; i++) x = x * 5 + i;
  else
    for (int i = 0; i < LONG / 2; i++) x ^= x << 3, x += 7;
  return x;
}

unsigned three_groups(unsigned hart) {
  if (hart % 4 == 0) return churn(hart, LONG);
  return hart % 4 == 1 ? scramble(churn(hart, LONG / 2)) : hart;
}

unsigned checks_a_flag(unsigned hart) {
  unsigned x = hart;
  for (unsigned i = 0; i < hart % 4 * LONG / 4 && !stop; i++) x = 3 * x + 1;
  return x;
}

unsigned rereads_a_table(unsigned hart) {
  unsigned x = 0;
  for (unsigned round = 0; round < hart % 3 * LONG / 64; round++)
    for (int i = 0; i < 16; i++) x += table[i];
  return x;
}

unsigned counts_atomically(unsigned hart) {
  for (unsigned i = 0; i < hart % 2 * LONG / 16; i++) sink[hart] = __atomic_fetch_add(&total, 1, __ATOMIC_RELAXED);
  return hart;
}

unsigned in_an_outer_loop(unsigned hart) {
  unsigned x = hart;
  for (unsigned round = 0; round < 8; round++) {
    if (hart % 8 == round) x = churn(x, LONG / 4);
    x = churn(x, 500);
  }
  return x;
}

unsigned hart_main(unsigned hart, unsigned harts) {
  sink[hart] = PATTERN(hart);
  sink[hart] = churn(hart, LONG);
  return 0;
}

int finish(unsigned sum) { return sum; }

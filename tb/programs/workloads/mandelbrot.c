/* Divergent: escape times in fixed point. The picture must be symmetric, black at the origin and white in a corner. */
#include "workload.h"

#define SIDE (32 * SCALE + 1)
#define ONE 4096
#define LIMIT 48
static unsigned char times[SIDE][SIDE];

static unsigned escape_time(int real, int imaginary) {
  unsigned time = 0;
  for (int x = 0, y = 0; time < LIMIT && x * x + y * y <= 4 * ONE * ONE; time++) {
    int next_x = (x * x - y * y) / ONE + real;
    y = 2 * x * y / ONE + imaginary;
    x = next_x;
  }
  return time;
}

unsigned hart_main(unsigned hart, unsigned harts) {
  EACH(i, SIDE * SIDE) {
    int row = i / SIDE, column = i % SIDE, step = 3 * ONE / SIDE;
    times[row][column] = escape_time((column - 2 * SIDE / 3) * step, (row - SIDE / 2) * step);
  }
  barrier(harts);
  unsigned errors = times[SIDE / 2][2 * SIDE / 3] != LIMIT || times[0][0] != 1;
  EACH(i, SIDE * SIDE) errors += times[i / SIDE][i % SIDE] != times[SIDE - 1 - i / SIDE][i % SIDE];
  return errors;
}

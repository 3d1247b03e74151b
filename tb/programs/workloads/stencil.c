/* Regular: sums of five points on a torus. A step multiplies the total by 5, and the chequered total by -3. */
#include "workload.h"

#define WIDTH 64
#define HEIGHT (32 * SCALE)
#define STEPS 4
static unsigned grids[2][HEIGHT][WIDTH];

static unsigned weighted(unsigned value, unsigned i, unsigned plain, unsigned chequered) {
  return value * (plain + ((i / WIDTH + i) % 2 ? chequered : -chequered));
}

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned difference = 0;
  EACH(i, WIDTH * HEIGHT) difference -= weighted(grids[0][i / WIDTH][i % WIDTH] = scramble(i), i, 625, 2 * 81);
  for (unsigned step = 0; step < STEPS; step++) {
    barrier(harts);
    unsigned(*from)[WIDTH] = grids[step % 2], (*to)[WIDTH] = grids[1 - step % 2];
    EACH(i, WIDTH * HEIGHT) {
      unsigned y = i / WIDTH, x = i % WIDTH;
      to[y][x] = from[y][x] + from[y][(x + 1) % WIDTH] + from[y][(x - 1) % WIDTH] + from[(y + 1) % HEIGHT][x] +
                 from[(y + HEIGHT - 1) % HEIGHT][x];
    }
  }
  EACH(i, WIDTH * HEIGHT) difference += weighted(grids[STEPS % 2][i / WIDTH][i % WIDTH], i, 1, 2);
  return difference;
}

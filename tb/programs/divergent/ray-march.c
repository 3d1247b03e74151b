/* Unstructured and imbalanced: rays march through a grid of empty space, fog, mirrors and balls. */
#include "../workloads/workload.h"

#define SIDE 24
#define CELL 256
#define WORLD (16 * CELL)
#define MAX_STEPS 64
/* From QEMU. */
#define CHECKSUM 875269041u

static unsigned square_root(unsigned square) {
  unsigned root = 0;
  for (unsigned bit = 128; bit != 0; bit >>= 1)
    if ((root + bit) * (root + bit) <= square) root += bit;
  return root;
}

static unsigned march(int dx, int dy, int dz) {
  int x = WORLD / 2, y = WORLD / 2, z = 0;
  unsigned light = 256, colour = 0, bounces = 0;
  for (unsigned step = 0; step < MAX_STEPS; step++) {
    x += dx, y += dy, z += dz;
    if (x < 0 || x >= WORLD || y < 0 || y >= WORLD || z < 0 || z >= WORLD) goto sky;
    unsigned cell = scramble(x / CELL + 16 * (y / CELL) + 256 * (z / CELL)), kind = cell & 15;
    if (kind < 9 || z < 2 * CELL) continue;
    if (kind < 12) {
      colour += light * (cell >> 8 & 15);
      light -= light / 8;
      if (light < 96) break;
      continue;
    }
    int u = x % CELL - CELL / 2, v = y % CELL - CELL / 2, w = z % CELL - CELL / 2;
    int radius = 80 + (cell >> 8 & 63), distance = u * u + v * v + w * w;
    if (distance > radius * radius) continue;
    if (kind < 14 && bounces < 3 && (u * dx < 0 || v * dy < 0)) {
      if (u * u > v * v) dx = -dx;
      else dy = -dy;
      bounces++;
      continue;
    }
    colour += light * square_root(radius * radius - distance);
    break;
  }
  return colour;
sky:
  return colour + light * (dy > 0 ? 200 + dy : 40);
}

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned sum = hart == 0 ? -CHECKSUM : 0;
  EACH(pixel, SIDE * SIDE) {
    int row = pixel / SIDE, column = pixel % SIDE;
    sum += scramble(pixel + march(8 * (column - SIDE / 2), 8 * (row - SIDE / 2), 128));
  }
  return sum;
}

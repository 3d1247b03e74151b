/* Many-way and unstructured: photons take random steps through a grid of materials until they leave or are absorbed. */
#include "../workloads/workload.h"

#define PHOTONS 768
#define SIDE 1024
/* From QEMU. */
#define CHECKSUM 3764204457u

enum interaction { COMPTON, RAYLEIGH, PHOTOELECTRIC, PAIR, FLUORESCENCE, VIRTUAL };
static const unsigned char free_paths[] = {96, 48, 24, 12};
static const unsigned char interactions[][8] = {
    {VIRTUAL, VIRTUAL, VIRTUAL, VIRTUAL, VIRTUAL, RAYLEIGH, COMPTON, COMPTON},
    {VIRTUAL, VIRTUAL, RAYLEIGH, RAYLEIGH, COMPTON, COMPTON, COMPTON, FLUORESCENCE},
    {VIRTUAL, RAYLEIGH, RAYLEIGH, COMPTON, COMPTON, FLUORESCENCE, PAIR, PHOTOELECTRIC},
    {RAYLEIGH, COMPTON, COMPTON, FLUORESCENCE, FLUORESCENCE, PAIR, PHOTOELECTRIC, PHOTOELECTRIC},
};

static unsigned track(unsigned random) {
  int x = SIDE / 2, y = SIDE / 2, dx = 16, dy = 0;
  unsigned energy = 2000 + (random & 2047), dose = 0;
  for (;;) {
    random = scramble(random);
    unsigned material = scramble(x >> 6 | y >> 6 << 4) & 3;
    int step = 1 + (free_paths[material] * (random & 255) >> 8);
    x += dx * step >> 4;
    y += dy * step >> 4;
    if (x < 0 || x >= SIDE || y < 0 || y >= SIDE) return dose;
    switch (interactions[material][random >> 8 & 7]) {
    case COMPTON: {
      unsigned loss = energy * (random >> 12 & 127) >> 8;
      dose += loss;
      energy -= loss;
      if (energy < 200) goto absorbed;
      dx = (int)(random >> 20 & 31) - 16;
      dy = (int)(random >> 25 & 31) - 16;
      break;
    }
    case RAYLEIGH: {
      int turn = random >> 12 & 1 ? 5 : -5, turned = (15 * dx - turn * dy) / 16;
      dy = (15 * dy + turn * dx) / 16;
      dx = turned;
      break;
    }
    case PHOTOELECTRIC:
      goto absorbed;
    case PAIR:
      if (energy < 1022) continue;
      dose += energy - 511;
      energy = 511;
      dx = -dx;
      dy = -dy;
      break;
    case FLUORESCENCE:
      dose += 30 * material;
      energy -= 30 * material;
      if (energy < 200) goto absorbed;
      break;
    case VIRTUAL:
      break;
    }
  }
absorbed:
  return dose + energy + x * SIDE + y;
}

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned sum = hart == 0 ? -CHECKSUM : 0;
  EACH(photon, PHOTONS) sum += scramble(photon + track(scramble(photon)));
  return sum;
}

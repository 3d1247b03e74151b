/* Cache-sensitive: the assignment step. A thread reads its own point again for each centre. */
#include "workload.h"

#define POINTS (128 * SCALE)
#define FEATURES 96
#define CENTRES 8
static int points[POINTS][FEATURES], centres[CENTRES][FEATURES];

static int centre_feature(unsigned centre, unsigned feature) { return 64 * ((centre + feature) % CENTRES); }

unsigned hart_main(unsigned hart, unsigned harts) {
  EACH(i, CENTRES * FEATURES) centres[i / FEATURES][i % FEATURES] = centre_feature(i / FEATURES, i % FEATURES);
  EACH(i, POINTS * FEATURES) points[i / FEATURES][i % FEATURES] = centre_feature(5 * (i / FEATURES), i % FEATURES) + i % 7;
  barrier(harts);
  unsigned errors = 0;
  EACH(point, POINTS) {
    unsigned nearest = 0, least = -1;
    for (unsigned centre = 0; centre < CENTRES; centre++) {
      unsigned distance = 0;
      for (unsigned i = 0; i < FEATURES; i++) distance += (points[point][i] - centres[centre][i]) * (points[point][i] - centres[centre][i]);
      if (distance < least) least = distance, nearest = centre;
    }
    errors += nearest != 5 * point % CENTRES;
  }
  return errors;
}

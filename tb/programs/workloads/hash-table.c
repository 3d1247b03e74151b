/* Synchronising: inserts keys into chains, with a spin lock on each bucket. */
#include "workload.h"

#define KEYS (512 * SCALE)
#ifndef BUCKETS
#define BUCKETS 8
#endif
/* A key is its own node, and 0 ends a chain. */
static unsigned locks[BUCKETS], heads[BUCKETS], next[KEYS + 1];

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned difference = 0;
  EACH(i, KEYS) {
    unsigned key = i + 1, bucket = scramble(key) % BUCKETS;
    while (!try_lock(&locks[bucket])) {}
    next[key] = heads[bucket];
    heads[bucket] = key;
    unlock(&locks[bucket]);
    difference -= scramble(key) * (bucket + 1);
  }
  barrier(harts);
  EACH(bucket, BUCKETS) for (unsigned key = heads[bucket]; key != 0; key = next[key]) difference += scramble(key) * (bucket + 1);
  return difference;
}

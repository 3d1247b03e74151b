/* Many-way and cache-sensitive: hashes a key, walks its bucket's chain and compares keys, in a store of 400 KiB. */
#include "../workloads/workload.h"

#define REQUESTS 768
#define BUCKETS 4096
#define ITEMS 8192
#define KEY_WORDS 3
/* From QEMU. */
#define CHECKSUM 3199019098u

/* The store is zeros, so that the file stays small, and what is read from it is added to a hash that gives it its
   contents. It is not static, so the loads stay. */
unsigned heads[BUCKETS], tags[ITEMS], links[ITEMS], values[ITEMS][4], keys[ITEMS][4], misses[BUCKETS * 4];

static unsigned look_up(unsigned key) {
  unsigned hash = scramble(key), bucket = hash % BUCKETS;
  unsigned item = (scramble(bucket) + heads[bucket]) % ITEMS;
  for (unsigned left = 1 + (hash >> 12) % 6; left != 0; left--) {
    unsigned contents = scramble(item);
    if (((contents + tags[item]) ^ key) % 2 == 0) {
      unsigned word = 0;
      while (word < KEY_WORDS && ((contents + keys[item][word]) ^ key) >> (8 + 4 * word) & 3) word++;
      if (word == KEY_WORDS) return contents + values[item][key >> 30];
    }
    item = ((contents >> 8) + links[item]) % ITEMS;
  }
  return bucket + misses[hash >> 18];
}

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned sum = hart == 0 ? -CHECKSUM : 0;
  EACH(request, REQUESTS) sum += scramble(request + look_up(scramble(~request)));
  return sum;
}

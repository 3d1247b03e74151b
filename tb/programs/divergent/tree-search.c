/* Many-way, with loads on every side: DNA queries walk a tree whose nodes come in four layouts. */
#include "../workloads/workload.h"

#define QUERIES 384
#define BASES 16
#define NODES 2048
/* From QEMU. */
#define CHECKSUM 2388099983u

/* A node is its layout and an index into that layout's table. The tables are zeros, so that the file stays small, and
   what is read from them is added to a hash that gives the tree its shape. They are not static, so the loads stay. */
enum layout { FULL, SPARSE, EDGE, LEAF };
struct { unsigned children[4]; } full[NODES];
struct { unsigned char bases[4]; unsigned children[3]; } sparse[NODES];
struct { unsigned label, child; } edges[NODES];
struct { unsigned position, suffix_link; } leaves[NODES];

static unsigned match(unsigned query) {
  unsigned node = 0, score = 0;
  for (unsigned matched = 0; matched < BASES;) {
    unsigned index = node >> 2 & (NODES - 1), shape = scramble(node), base = query >> 2 * matched & 3;
    switch (node & 3) {
    case FULL:
      node = scramble(shape + base) + full[index].children[base];
      matched++;
      break;
    case SPARSE: {
      unsigned slot = 0;
      while (slot < 3 && ((shape + slot + sparse[index].bases[slot]) & 3) != base) slot++;
      if (slot == 3) return score + matched;
      node = scramble(shape + slot) + sparse[index].children[slot];
      matched++;
      break;
    }
    case EDGE: {
      unsigned label = shape + edges[index].label;
      for (unsigned left = 1 + (label >> 30); left != 0 && matched < BASES; left--, matched++, label >>= 2)
        score += ((label ^ query >> 2 * matched) & 3) == 0;
      node = shape + edges[index].child;
      break;
    }
    case LEAF:
      score += index + leaves[index].position;
      node = (shape >> 4) + leaves[index].suffix_link;
      matched++;
      break;
    }
  }
  return score + node;
}

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned sum = hart == 0 ? -CHECKSUM : 0;
  EACH(query, QUERIES) sum += scramble(query + match(scramble(query)));
  return sum;
}

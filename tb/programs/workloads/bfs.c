/* Divergent: breadth-first search, a level at a time, on a graph of uneven degree. */
#include "workload.h"

#define NODES (1024 * SCALE)
/* 0 stands for a node that has not been reached. */
static unsigned levels[NODES], parents[NODES], deepest;

static unsigned degree(unsigned node) { return 2 + scramble(node) % 8; }
static unsigned neighbour(unsigned node, unsigned edge) { return (edge ? scramble(16 * node + edge) : node + 1) % NODES; }

unsigned hart_main(unsigned hart, unsigned harts) {
  if (hart == 0) levels[0] = deepest = 1;
  barrier(harts);
  for (unsigned level = 1; level <= __atomic_load_n(&deepest, __ATOMIC_RELAXED); level++) {
    EACH(node, NODES) {
      for (unsigned edge = 0; levels[node] == level && edge < degree(node); edge++) {
        unsigned next = neighbour(node, edge);
        if (levels[next] == 0) levels[next] = deepest = level + 1, parents[next] = node;
      }
    }
    barrier(harts);
  }
  unsigned errors = 0;
  EACH(node, NODES) {
    errors += node != 0 && levels[node] != levels[parents[node]] + 1;
    for (unsigned edge = 0; edge < degree(node); edge++) errors += levels[neighbour(node, edge)] > levels[node] + 1;
  }
  return errors;
}

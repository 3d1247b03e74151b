/* Synchronising: moves money between accounts under two locks, which are taken in order. */
#include "workload.h"

#define TRANSFERS (512 * SCALE)
#define ACCOUNTS 32
static unsigned locks[ACCOUNTS], balances[ACCOUNTS];

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned difference = 0;
  EACH(i, TRANSFERS) {
    unsigned from = scramble(i) % ACCOUNTS, to = (from + 1 + scramble(~i) % (ACCOUNTS - 1)) % ACCOUNTS;
    while (!try_lock(&locks[from < to ? from : to])) {}
    while (!try_lock(&locks[from < to ? to : from])) {}
    balances[from] -= i;
    balances[to] += i;
    unlock(&locks[to]);
    unlock(&locks[from]);
    difference -= i * (scramble(to) - scramble(from));
  }
  barrier(harts);
  EACH(account, ACCOUNTS) difference += balances[account] * scramble(account);
  return difference;
}

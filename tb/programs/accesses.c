/* Loads and stores of each size, in patterns that coalesce fully, partly and not at all. The answer is QEMU's. */
#include "cordee.h"

enum { ITEMS = 256 };

static volatile unsigned words[ITEMS + 8], strided[4 * ITEMS], reversed[ITEMS], shared;
static volatile unsigned short halves[ITEMS], sparse_halves[2 * ITEMS];
static volatile unsigned char bytes[ITEMS], sparse_bytes[4 * ITEMS];
static const volatile signed char table[16] = {-128, 127, -1, 0, 1, 2, -3, 5, -8, 13, -21, 34, -55, 89, 100, -100};

static unsigned exercise(unsigned item) {
  unsigned value = scramble(item), byte = 4 * item + value % 4, half = 2 * item + value % 2;
  words[item + 3] = value;
  strided[4 * item] = ~value;
  reversed[ITEMS - 1 - item] = value + 1;
  halves[item] = value;
  bytes[item] = value;
  sparse_halves[half] = value >> 3;
  sparse_bytes[byte] = value >> 5;
  shared = 77;

  unsigned hash = words[item + 3] + strided[4 * item];
  hash = scramble(hash) + reversed[ITEMS - 1 - item] + shared;
  hash = scramble(hash) + halves[item] + sparse_halves[half] + sparse_halves[half ^ 1];
  hash = scramble(hash) + bytes[item] + sparse_bytes[byte] + sparse_bytes[byte ^ 1] + sparse_bytes[byte ^ 2];
  int signed_byte, signed_half;
  __asm__ volatile("lb %0, %2\n lh %1, %3\n lw x0, %4"
                   : "=&r"(signed_byte), "=&r"(signed_half)
                   : "m"(table[value % 16]), "m"(halves[item]), "m"(shared));
  return scramble(hash + signed_byte) + signed_half;
}

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned sum = 0;
  for (unsigned item = hart; item < ITEMS; item += harts) sum += exercise(item);
  return sum;
}

int finish(unsigned sum) { return expect("checksum", sum, 1735776706); }

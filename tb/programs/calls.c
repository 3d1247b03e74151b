/* Recursion of uneven depth, calls through pointers, a jump table and tail calls. The answer is QEMU's. */
#include "cordee.h"

#define FUNCTION __attribute__((noipa)) static unsigned

FUNCTION fibonacci(unsigned n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

FUNCTION is_odd(unsigned n);
FUNCTION is_even(unsigned n) { return n == 0 ? 1 : is_odd(n - 1); }
FUNCTION is_odd(unsigned n) { return n == 0 ? 0 : is_even(n - 1); }

FUNCTION choose(unsigned n) {
  switch (n) {
  case 0: return fibonacci(5);
  case 1: return n << 9;
  case 2: return is_odd(7) + 3;
  case 3: return scramble(n);
  case 4: return fibonacci(3) ^ 99;
  case 5: return is_even(4);
  default: return n;
  }
}

static unsigned (*const functions[4])(unsigned) = {fibonacci, is_even, is_odd, choose};

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned sum = 0;
  for (unsigned item = hart; item < 256; item += harts) {
    unsigned random = scramble(item);
    sum += scramble(functions[random % 4](random / 4 % 8) + item);
  }
  return sum;
}

int finish(unsigned sum) { return expect("checksum", sum, 4203896321); }

/* A small runtime for programs that use every hart. A program defines the first two functions. */
#pragma once

/* Runs on each of the `harts` harts, and returns this hart's share of the result. */
unsigned hart_main(unsigned hart, unsigned harts);

/* Runs on hart 0 once all have returned, with the sum of their shares. Returns the exit code. */
int finish(unsigned sum);

void print(const char *text);
void print_unsigned(unsigned number);
_Noreturn void exit(int code);

/* Prints `what = got`, and returns the exit code that says whether that is right. */
int expect(const char *what, unsigned got, unsigned wanted);

/* A cheap hash, to make test data from an index and to fold results into a sum. */
static inline unsigned scramble(unsigned x) {
  x = (x ^ 0x5bd1e995) + (x << 10);
  x ^= x >> 6;
  x += x << 15;
  return x ^ x >> 11;
}

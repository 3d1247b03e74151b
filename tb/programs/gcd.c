/* Plain divergence: nested loops whose lengths differ from lane to lane, with an if-else inside. */
#include "cordee.h"

enum { N = 120 };

static unsigned odd_part(unsigned x) {
  while (x % 2 == 0) x /= 2;
  return x;
}

/* Stein's algorithm. */
static unsigned gcd(unsigned a, unsigned b) {
  unsigned twos = 0;
  for (; (a | b) % 2 == 0; twos++) a /= 2, b /= 2;
  if (a % 2 == 0) a = odd_part(a);
  if (b % 2 == 0) b = odd_part(b);
  while (a != b) {
    if (a > b) a = odd_part(a - b);
    else b = odd_part(b - a);
  }
  return a << twos;
}

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned sum = 0;
  for (unsigned k = hart + 1; k <= N; k += harts) sum += gcd(k, N);
  return sum;
}

/* Pillai's function is multiplicative: P(120) = P(8) P(3) P(5) = 20 * 5 * 9. */
int finish(unsigned sum) { return expect("sum of gcd(k, 120) for k = 1 to 120", sum, 900); }

#include "cordee.h"

enum { SYS_WRITE0 = 0x04, SYS_EXIT_EXTENDED = 0x20, APPLICATION_EXIT = 0x20026 };
int semihost(int operation, const void *argument);

void print(const char *text) { semihost(SYS_WRITE0, text); }

/* By subtraction, as RV32I cannot divide. */
void print_unsigned(unsigned number) {
  static const unsigned powers[] = {1000000000, 100000000, 10000000, 1000000, 100000, 10000, 1000, 100, 10, 1};
  char text[11], *end = text;
  for (int place = 0; place < 10; place++) {
    char digit = '0';
    for (; number >= powers[place]; number -= powers[place]) digit++;
    if (digit != '0' || end != text || place == 9) *end++ = digit;
  }
  *end = 0;
  print(text);
}

void exit(int code) {
  const int block[] = {APPLICATION_EXIT, code};
  for (;;) semihost(SYS_EXIT_EXTENDED, block);
}

int expect(const char *what, unsigned got, unsigned wanted) {
  print(what);
  print(" = ");
  print_unsigned(got);
  if (got != wanted) {
    print(", but should be ");
    print_unsigned(wanted);
  }
  print("\n");
  return got != wanted;
}

/* Divergent, on bytes: finds a word in a text that is full of its beginnings. */
#include "workload.h"

#define LENGTH (8192 * SCALE)
static const char word[8] = "abaabbac";
static char text[LENGTH + sizeof word];

static int is_planted(unsigned i) { return scramble(i / sizeof word) % 16 == 0; }

unsigned hart_main(unsigned hart, unsigned harts) {
  EACH(i, LENGTH) text[i] = is_planted(i) ? word[i % sizeof word] : 'a' + scramble(i) / 8 % 2;
  barrier(harts);
  unsigned errors = 0;
  EACH(i, LENGTH) {
    unsigned same = 0;
    while (same < sizeof word && text[i + same] == word[same]) same++;
    errors += (same == sizeof word) != (i % sizeof word == 0 && is_planted(i));
  }
  return errors;
}

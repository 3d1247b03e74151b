/* An ordinary program on picolibc: arguments, stdin, files, the heap, thread-local data, longjmp and soft floats. */
#include <errno.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static __thread int counter = 7, cleared;
static char untouched[5000];
static jmp_buf escape;

struct __attribute__((packed)) record {
  char tag;
  uint32_t value;
  uint16_t half;
};

static void descend(int depth) {
  if (depth == 300) longjmp(escape, depth);
  descend(depth + 1);
  counter++;
}

int main(int argc, char **argv) {
  printf("%d arguments, the last %s\n", argc - 1, argv[argc - 1]);
  printf("%d %d %d\n", counter, cleared, untouched[4999]);
  int depth = setjmp(escape);
  if (!depth) descend(0);

  struct record *records = malloc(10 * sizeof *records);
  int64_t sum = depth;
  for (int i = 0; i < 10; i++) records[i] = (struct record){'a' + i, 0x9e3779b9u * i, 77 * i};
  for (int i = 0; i < 10; i++) sum = sum * -31 / 7 + records[i].value % (records[i].half + 1);
  printf("%lld %.4f\n", (long long)sum, sum / 1e3);

  FILE *file = fopen("notes.txt", "w");
  if (!file) return errno;
  fputs("first line\nsecond line\n", file);
  fclose(file);
  char line[40];
  file = fopen("notes.txt", "r");
  fseek(file, 11, SEEK_SET);
  fputs(fgets(line, sizeof line, file), stdout);
  fclose(file);
  printf("%d %d\n", remove("notes.txt"), fopen("notes.txt", "r") == NULL);
  return 0;
}

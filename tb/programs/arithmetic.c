/* Every computational instruction and branch of RV32I, on all pairs of awkward operands. The answer is QEMU's. */
#include "cordee.h"

static const unsigned operands[16] = {0,          1,          2,          31,         32,         33,
                                      0x7ff,      0x800,      0x7fffffff, 0x80000000, 0x80000001, 0xffffffff,
                                      0xfffff800, 0x12345678, 0xdeadbeef, 0x55555555};

#define FOLD(assembly)                                             \
  {                                                                \
    unsigned out;                                                  \
    __asm__ volatile(assembly : "=&r"(out) : "r"(a), "r"(b) : "t3");\
    hash = scramble(hash + out);                                   \
  }
#define REGISTER(op) FOLD(op " %0, %1, %2") FOLD(op " %0, x0, %2") FOLD(op " %0, %1, x0") FOLD(op " %0, %1, %1")
#define IMMEDIATE(op) FOLD(op " %0, %1, 0") FOLD(op " %0, %1, 2047") FOLD(op " %0, %1, -1") FOLD(op " %0, %1, -2048")
#define SHIFT(op) FOLD(op " %0, %1, 0") FOLD(op " %0, %1, 7") FOLD(op " %0, %1, 31")
/* The skipped instruction is the last before a join, and the next one uses its result at once. */
#define BRANCH(op) FOLD("mv %0, %1\n" op " %1, %2, 1f\n addi %0, %2, 5\n1: add %0, %0, %0")

static unsigned exercise(unsigned a, unsigned b) {
  unsigned hash = 0;
  REGISTER("add") REGISTER("sub") REGISTER("sll") REGISTER("slt") REGISTER("sltu")
  REGISTER("xor") REGISTER("srl") REGISTER("sra") REGISTER("or") REGISTER("and")
  IMMEDIATE("addi") IMMEDIATE("slti") IMMEDIATE("sltiu") IMMEDIATE("xori") IMMEDIATE("ori") IMMEDIATE("andi")
  SHIFT("slli") SHIFT("srli") SHIFT("srai")
  BRANCH("beq") BRANCH("bne") BRANCH("blt") BRANCH("bge") BRANCH("bltu") BRANCH("bgeu")
  FOLD("lui %0, 0xfedcb")
  FOLD("auipc %0, 0x80001")
  FOLD("add x0, %1, %2\n mv %0, x0")
  FOLD("jal %0, 1f\n li %0, 0\n1:")
  /* Lanes jump to four different places, with rd = rs1 and an odd address. */
  FOLD("andi %0, %1, 3\n slli %0, %0, 2\n auipc t3, 0\n add %0, %0, t3\n jalr %0, 13(%0)\n"
       "addi %0, %0, 1\n addi %0, %0, 2\n addi %0, %0, 4\n fence")
  return hash;
}

unsigned hart_main(unsigned hart, unsigned harts) {
  unsigned sum = 0;
  for (unsigned pair = hart; pair < 256; pair += harts) sum += exercise(operands[pair % 16], operands[pair / 16]);
  return sum;
}

int finish(unsigned sum) { return expect("checksum", sum, 1462153349); }

/* Ways in which threads wait for each other. -DPATTERN=name picks one. Each returns 1 if all went well for its hart. */
#include "cordee.h"

#define MAX_HARTS 256
#define ROUNDS 3
#define OUTLINE __attribute__((noinline))
#define load(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
#define store(p, value) __atomic_store_n(p, value, __ATOMIC_RELEASE)
#define add(p, value) __atomic_fetch_add(p, value, __ATOMIC_ACQ_REL)
#define swap(p, value) __atomic_exchange_n(p, value, __ATOMIC_ACQUIRE)

static unsigned lock, tickets, serving, arrived, sense, turn;
static volatile unsigned owner, entries, flags[MAX_HARTS + 1], counts[MAX_HARTS];

static void delay(unsigned count) {
  for (unsigned i = 0; i < count; i++) __asm__ volatile("nop");
}

static inline unsigned critical(unsigned hart) {
  owner = hart;
  entries++;
  return owner == hart;
}

#define LOCKED(name, acquire, release)                  \
  unsigned name(unsigned hart, unsigned harts) {        \
    unsigned ok = 1;                                    \
    for (int round = 0; round < ROUNDS; round++) {      \
      acquire;                                          \
      ok &= critical(hart);                             \
      release;                                          \
    }                                                   \
    return ok;                                          \
  }

OUTLINE static void take(void) {
  while (swap(&lock, 1)) {}
}
OUTLINE static void give(void) { store(&lock, 0); }
OUTLINE static void take_deeply(unsigned depth) {
  if (depth) take_deeply(depth - 1);
  else take();
  __asm__ volatile("");
}
OUTLINE static void take_backing_off(void) {
  for (unsigned wait = 4; load(&lock) || swap(&lock, 1); wait += wait < 256 ? wait : 0) delay(wait);
}
OUTLINE static void take_at_random(unsigned seed) {
  while (swap(&lock, 1)) delay((seed = scramble(seed)) & 31);
}
OUTLINE static void take_by_compare(void) {
  for (unsigned free = 0; !__atomic_compare_exchange_n(&lock, &free, 1, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);) free = 0;
}

LOCKED(spin_lock, while (swap(&lock, 1)) {}, store(&lock, 0))
LOCKED(called_lock, take(), give())
LOCKED(deep_lock, take_deeply(hart % 3), give())
LOCKED(counting_lock, while (swap(&lock, 1)) counts[hart]++, store(&lock, 0))
LOCKED(back_off_lock, take_backing_off(), give())
LOCKED(random_back_off_lock, take_at_random(hart), give())
LOCKED(compare_and_swap_lock, take_by_compare(), give())
LOCKED(ticket_lock, unsigned mine = add(&tickets, 1); while (load(&serving) != mine) {}, store(&serving, mine + 1))

static unsigned pass_turn(unsigned place) {
  while (load(&turn) != place) {}
  unsigned ok = entries++ == place;
  store(&turn, place + 1);
  return ok;
}
unsigned turns_upward(unsigned hart, unsigned harts) { return pass_turn(hart); }
unsigned turns_downward(unsigned hart, unsigned harts) { return pass_turn(harts - 1 - hart); }
unsigned turns_shuffled(unsigned hart, unsigned harts) { return pass_turn((5 * hart + 3) & (harts - 1)); }

unsigned flag_chain(unsigned hart, unsigned harts) {
  if (hart != harts - 1)
    while (!flags[hart + 1]) {}
  flags[hart] = flags[hart + 1] + 1;
  return flags[hart] == harts - hart;
}

OUTLINE static void barrier(unsigned harts, unsigned phase) {
  if (add(&arrived, 1) == harts - 1) {
    store(&arrived, 0);
    store(&sense, phase);
  } else
    while (load(&sense) != phase) {}
}

unsigned barriers(unsigned hart, unsigned harts) {
  unsigned ok = 1;
  for (unsigned round = 1; round <= ROUNDS; round++) {
    delay(scramble(hart + round) & 63);
    counts[hart] = round;
    if (hart & 1) barrier(harts, round), ok &= counts[hart - 1] >= round;
    else barrier(harts, round), ok &= counts[harts - 1 - hart] >= round;
  }
  return ok;
}

/* A barrier that polls many words, and that the lowest lanes reach first. */
OUTLINE static void scan(unsigned harts) {
  for (unsigned seen = 0; seen != harts;) {
    seen = 0;
    for (unsigned other = 0; other < harts; other++) seen += flags[other];
  }
}
unsigned scanning_barrier(unsigned hart, unsigned harts) {
  if (hart & 1) delay(200);
  else flags[hart] = 1, scan(harts);
  flags[hart] = 1;
  return 1;
}

/* Each odd hart feeds the even one below it through a mailbox. */
unsigned mailboxes(unsigned hart, unsigned harts) {
  volatile unsigned *box = &flags[hart / 2];
  unsigned sum = 0;
  for (unsigned item = 1; item <= 10; item++) {
    if (hart & 1) {
      while (*box) {}
      *box = item;
    } else {
      while (!*box) {}
      sum += *box;
      *box = 0;
    }
  }
  return sum == (hart & 1 ? 0 : 55);
}

/* The wait is on data behind a lock, so the waiting loop itself keeps storing. */
unsigned polling_under_lock(unsigned hart, unsigned harts) {
  for (unsigned done = 0; !done;) {
    take();
    if ((done = turn == harts - 1 - hart)) turn++;
    give();
  }
  return 1;
}

unsigned reserved_counter(unsigned hart, unsigned harts) {
  for (int round = 0; round < ROUNDS; round++)
    for (unsigned old = load(&tickets); !__atomic_compare_exchange_n(&tickets, &old, old + 1, 0, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED);) {}
  barrier(harts, 1);
  return load(&tickets) == ROUNDS * harts;
}

/* Lanes that are together again read the same time. */
static unsigned times[MAX_HARTS], started;
OUTLINE static void together(unsigned hart) {
  delay(1000);
  __asm__ volatile("rdcycle %0" : "=r"(times[hart]));
}

unsigned hart_main(unsigned hart, unsigned harts) {
  started = harts;
  unsigned ok = PATTERN(hart, harts);
  together(hart);
  return !ok;
}

int finish(unsigned failures) {
  unsigned groups = 0;
  for (unsigned hart = 0; hart < started; hart++) {
    unsigned first = 0;
    while (times[first] != times[hart]) first++;
    groups += first == hart;
  }
  print_unsigned(groups);
  return failures;
}

/* What the workloads share. Each runs on any number of harts, grows with -DSCALE=n, and counts its own errors. */
#pragma once
#include "cordee.h"

#ifndef SCALE
#define SCALE 1
#endif

/* This hart's share of 0 .. count - 1. Neighbouring harts take neighbouring indices. */
#define EACH(i, count) for (unsigned i = hart; i < (count); i += harts)

#define atomic_add(pointer, value) __atomic_fetch_add(pointer, value, __ATOMIC_ACQ_REL)
#define try_lock(pointer) (!__atomic_exchange_n(pointer, 1, __ATOMIC_ACQUIRE))
#define unlock(pointer) __atomic_store_n(pointer, 0, __ATOMIC_RELEASE)

static __attribute__((noinline, unused)) void barrier(unsigned harts) {
  static unsigned arrived, generation;
  unsigned mine = __atomic_load_n(&generation, __ATOMIC_ACQUIRE);
  if (atomic_add(&arrived, 1) == harts - 1) {
    arrived = 0;
    __atomic_store_n(&generation, mine + 1, __ATOMIC_RELEASE);
  }
  while (__atomic_load_n(&generation, __ATOMIC_ACQUIRE) == mine) {}
}

/* The harts' shares of a check must sum to zero. */
int finish(unsigned sum) { return expect("errors", sum, 0); }

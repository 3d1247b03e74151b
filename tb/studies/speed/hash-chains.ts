/** Ordinary RTL, with no lanes and nothing ever idle: SHA-256 (FIPS 180-4) at one round a cycle. */
import { Bool, UInt, block, concat, constant, firstOf, mux, type Bits } from "../../../sim/hdl/index.ts";

export const CYCLES_PER_HASH = 64;

const Word = UInt(32);
const PRIMES = Array.from({ length: 310 }, (_, index) => index + 2).filter((number, _, all) =>
  all.every((factor) => factor >= number || number % factor !== 0),
);
const fractionOf = (root: number): number => Math.floor((root % 1) * 2 ** 32);
const INITIAL = PRIMES.slice(0, 8).map((prime) => fractionOf(Math.sqrt(prime)));
const ROUND_CONSTANTS = PRIMES.map((prime) => fractionOf(Math.cbrt(prime)));
/** What follows a message of 256 bits in its block. */
const PADDING = [0x80000000, 0, 0, 0, 0, 0, 0, 256];

function rotations(word: Bits, ...amounts: number[]): Bits {
  return amounts.map((amount) => concat(word.truncate(amount), word.slice(31, amount))).reduce((a, b) => a.xor(b));
}

/** Hashes its own digest again and again. The first message is the number `seed` in 32 bytes. */
const hashChain = block(
  "hash_chain",
  () => ({ inputs: { isLastRound: Bool, roundConstant: Word }, outputs: { digest: UInt(256) } }),
  (m, { isLastRound, roundConstant }, seed: number) => {
    const state = INITIAL.map((reset, index) => m.reg(`state${index}`, Word, { reset }));
    const first = [0, 0, 0, 0, 0, 0, 0, seed, ...PADDING];
    const window = first.map((reset, index) => m.reg(`window${index}`, Word, { reset }));

    const [a, b, c, d, e, f, g, h] = state;
    const choice = g.xor(e.and(f.xor(g)));
    const majority = a.and(b).or(c.and(a.or(b)));
    const sum = h
      .add(rotations(e, 6, 11, 25))
      .add(choice)
      .add(roundConstant)
      .add(window[0]);
    const stepped = [sum.add(rotations(a, 2, 13, 22)).add(majority), a, b, c, d.add(sum), e, f, g];
    const scheduled = window[0]
      .add(rotations(window[1], 7, 18).xor(window[1].shr(3)))
      .add(window[9])
      .add(rotations(window[14], 17, 19).xor(window[14].shr(10)));
    const shifted = [...window.slice(1), scheduled];
    const nextBlock = [...stepped.map((word, index) => word.add(INITIAL[index])), ...PADDING];

    state.forEach((word, index) => m.next(word, mux(isLastRound, INITIAL[index], stepped[index])));
    window.forEach((word, index) => m.next(word, mux(isLastRound, nextBlock[index], shifted[index])));
    return { digest: concat(...window.slice(0, 8)) };
  },
);

/** The XOR of the digests of chains with the seeds 0 to `count` - 1. It is valid every `CYCLES_PER_HASH` cycles. */
export const hashChains = block(
  "hash_chains",
  () => ({ inputs: {}, outputs: { digests: UInt(256) } }),
  (m, _, count: number) => {
    const round = m.reg("round", UInt(6), { reset: 0 });
    m.next(round, round.add(1));
    const roundConstant = firstOf(
      ROUND_CONSTANTS.slice(1).map((value, index) => [round.eq(index + 1), constant(value, 32)]),
      constant(ROUND_CONSTANTS[0], 32),
    );
    const digests = Array.from({ length: count }, (_, seed) => {
      const chain = m.instance(`chain${seed}`, hashChain(seed));
      chain.connect({ isLastRound: round.all(), roundConstant });
      return chain.out.digest;
    });
    return { digests: digests.reduce((all, digest) => all.xor(digest)) };
  },
);

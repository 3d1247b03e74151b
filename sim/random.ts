/** Seeded random choices for testbenches. */
import { uniformBigInt } from "pure-rand/distribution/uniformBigInt";
import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";

export class Random {
  private readonly generator: ReturnType<typeof xoroshiro128plus>;

  constructor(seed: number) {
    this.generator = xoroshiro128plus(seed);
    // Neighbouring seeds start out alike.
    this.generator.jump();
  }

  below(bound: number): number {
    return uniformInt(this.generator, 0, bound - 1);
  }

  chance(probability: number): boolean {
    return this.below(2 ** 24) < probability * 2 ** 24;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  /** All values equally likely. */
  uniformBits(width: number): bigint {
    return uniformBigInt(this.generator, 0n, (1n << BigInt(width)) - 1n);
  }

  /** Half the time a value at which carries, signs and shifts go wrong: small, or next to a power of two. */
  bits(width: number): bigint {
    if (this.chance(0.5)) return this.uniformBits(width);
    const power = 1n << BigInt(this.pick([width, Math.max(width - 1, 0), this.below(width + 1), 32]));
    return BigInt.asUintN(width, this.pick([0n, power, power - 1n, -power, BigInt(this.below(70))]));
  }
}

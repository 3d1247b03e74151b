/** Seeded random designs and stimuli, for checking one view of a netlist against another. */
import * as hdl from "../hdl/index.ts";
import type { Bits, Builder, Design, LaneVector, Ports, Signal, Type } from "../hdl/index.ts";
import type { Random } from "../random.ts";

export const EDGE_WIDTHS = [0, 1, 31, 32, 33, 64, 65, 256];
const WIDTHS = [...EDGE_WIDTHS, 1, 1, 2, 3, 5, 8, 32, 32, 63];

/** Every word operator, as a function of two operands of one width and a shift amount or select of any width. */
export const OPERATORS: Record<string, (a: Bits, b: Bits, c: Bits, random: Random) => Bits> = {
  not: (a) => a.not(),
  and: (a, b) => a.and(b),
  or: (a, b) => a.or(b),
  xor: (a, b) => a.xor(b),
  add: (a, b) => a.add(b),
  sub: (a, b) => a.sub(b),
  mul: (a, b) => a.mul(b),
  eq: (a, b) => a.eq(b),
  ne: (a, b) => a.ne(b),
  lt: (a, b) => a.lt(b),
  le: (a, b) => a.le(b),
  gt: (a, b) => a.gt(b),
  ge: (a, b) => a.ge(b),
  signedLt: (a, b) => a.signed.lt(b),
  signedLe: (a, b) => a.signed.le(b),
  signedGt: (a, b) => a.signed.gt(b),
  signedGe: (a, b) => a.signed.ge(b),
  shl: (a, _, c) => a.shl(c),
  shr: (a, _, c) => a.shr(c),
  signedShr: (a, _, c) => a.signed.shr(c),
  shlFixed: (a, _, __, random) => a.shl(random.below(a.width + 3)),
  shrFixed: (a, _, __, random) => a.shr(random.below(a.width + 3)),
  signedShrFixed: (a, _, __, random) => a.signed.shr(random.below(a.width + 3)),
  mux: (a, b, c) => hdl.mux(resize(c, 1), a, b),
  slice: (a, _, __, random) => {
    const low = random.below(a.width + 1);
    return a.slice(low + random.below(a.width - low + 1) - 1, low);
  },
  concat: (a, _, c) => hdl.concat(a, c),
  extend: (a, _, __, random) => a.extend(Math.max(a.width, random.pick(WIDTHS))),
  signedExtend: (a, _, __, random) => a.signed.extend(Math.max(a.width, random.pick(WIDTHS))),
  any: (a) => a.any(),
  all: (a) => a.all(),
  countOnes: (a) => a.countOnes(),
  lowestSet: (a) => a.lowestSet(),
};

function resize(bits: Bits, width: number): Bits {
  return width <= bits.width ? bits.truncate(width) : bits.extend(width);
}

/** Grows pools of scalars and lane vectors by combining their members. */
class Grower {
  private readonly finishers: (() => void)[] = [];
  private names = 0;

  constructor(
    private readonly m: Builder,
    private readonly random: Random,
    private readonly lanes: number,
    readonly scalars: Bits[],
    readonly vectors: LaneVector<Bits>[],
  ) {}

  grow(steps: number): void {
    const { random } = this;
    for (let count = 0; count < steps / 8; count++) this.addState();
    for (let count = 0; count < steps; count++) {
      if (random.chance(0.5)) this.scalars.push(this.newScalar());
      else this.vectors.push(this.newVector());
    }
    for (const finish of this.finishers) finish();
  }

  scalar(width = this.random.pick(WIDTHS)): Bits {
    const { random } = this;
    return random.chance(0.05) ? hdl.constant(random.bits(width), width) : resize(this.recent(this.scalars), width);
  }

  vector(width = this.random.pick(WIDTHS)): LaneVector<Bits> {
    if (this.random.chance(0.15)) return hdl.broadcast(this.lanes, this.scalar(width));
    return this.recent(this.vectors).map((lane) => resize(lane, width));
  }

  private recent<T>(pool: readonly T[]): T {
    return this.random.pick(this.random.chance(0.5) ? pool.slice(-6) : pool);
  }

  private newScalar(): Bits {
    const { random, lanes } = this;
    const width = random.pick(WIDTHS);
    const join = random.pick([OPERATORS.add, OPERATORS.xor, OPERATORS.sub]);
    const operate = (): Bits => this.operator()(this.scalar(width), this.scalar(width), this.scalar(), random);
    return random.pick([
      operate,
      operate,
      operate,
      () => this.m.wire(this.name(), operate()),
      () => hdl.mux(this.scalar(1), operate().any(), operate().any()),
      () => this.vector().at(this.scalar(hdl.indexWidth(lanes))),
      () => this.vector().at(random.below(lanes)),
      () => this.vector(1).toMask(),
      () => this.vector().reduce((a, b) => join(a, b, a, random)),
    ])();
  }

  private newVector(): LaneVector<Bits> {
    const { random, lanes } = this;
    const width = random.pick(WIDTHS);
    const source = this.vector(width);
    const operate = (): LaneVector<Bits> =>
      hdl
        .zip({ a: source, b: this.vector(width), c: this.vector() })
        .map(({ a, b, c }) => this.operator()(a, b, c, random));
    const others = 1 + random.below(64);
    return random.pick([
      operate,
      operate,
      operate,
      operate,
      () => hdl.mux(this.scalar(1), source, this.vector(width)),
      () => hdl.blend(this.scalar(lanes), source, this.vector(width)),
      () => hdl.maskLanes(this.scalar(lanes)),
      () => hdl.lanesOf(Array.from({ length: lanes }, () => this.scalar(width))),
      () => source.map((element, lane) => element.add(resize(lane, width))),
      () => source.shuffle(others, () => random.below(lanes)).shuffle(lanes, () => random.below(others)),
      () => this.vector(hdl.indexWidth(lanes)).map((index) => source.at(index)),
    ])();
  }

  private operator(): (typeof OPERATORS)[string] {
    return this.random.pick(Object.values(OPERATORS));
  }

  /** State is declared first and driven last, so that it forms loops. */
  private addState(): void {
    const { m, random, lanes, scalars, vectors, finishers } = this;
    const width = random.pick(WIDTHS);
    const depth = random.pick([1, 2, 5, 8]);
    const options = random.chance(0.5) ? { reset: random.bits(width) } : {};
    const address = (): Bits => this.scalar(hdl.indexWidth(depth));
    const laneAddress = (): Bits | LaneVector<Bits> =>
      random.chance(0.3) ? this.vector(hdl.indexWidth(depth)) : address();
    const sometimes = (action: () => void, times = 1 + random.below(2)): void => {
      finishers.push(() => {
        for (let count = 0; count < times; count++)
          m.when(random.chance(0.3) ? hdl.constant(1, 1) : this.scalar(1), action);
      });
    };
    random.pick([
      () => {
        const register = m.reg(this.name(), hdl.UInt(width), options);
        scalars.push(register);
        sometimes(() => m.next(register, this.scalar(width)));
      },
      () => {
        const register = m.reg(this.name(), hdl.Lanes(lanes, hdl.UInt(width)), options);
        vectors.push(register);
        sometimes(() => {
          if (random.chance(0.5)) m.next(register, this.vector(width));
          else m.nextAt(register, this.scalar(hdl.indexWidth(lanes)), this.scalar(width));
        });
      },
      () => {
        const ram = m.ram(this.name(), hdl.UInt(width), depth);
        scalars.push(ram.data);
        sometimes(() => ram.read(address()), 1);
        sometimes(() => ram.write(address(), this.scalar(width)), 1);
      },
      () => {
        const ram = m.ram(this.name(), hdl.Lanes(lanes, hdl.UInt(width)), depth);
        vectors.push(ram.data);
        sometimes(() => ram.read(laneAddress()), 1);
        sometimes(
          () => ram.write(laneAddress(), this.vector(width), random.chance(0.6) ? this.scalar(lanes) : undefined),
          1,
        );
      },
      () => sometimes(() => m.count(this.name(), this.scalar(Math.min(width, 33))), 1),
    ])();
  }

  private name(): string {
    return `n${this.names++}`;
  }
}

/** A design of about `size` operators, registers and RAMs. Half of its outputs come through registers. */
export function randomDesign(random: Random, size: number): Design<Ports> {
  const lanes = random.pick([1, 2, 3, 4, 5, 8, 12, 16, 32, 33, 64]);
  const someWidths = (): number[] => Array.from({ length: 6 }, () => random.pick(WIDTHS));
  const portsOf = (prefix: string, widths: number[]): Record<string, Type> =>
    Object.fromEntries(
      widths.map((width, n) => [`${prefix}${n}`, n % 2 ? hdl.Lanes(lanes, hdl.UInt(width)) : hdl.UInt(width)]),
    );
  const outputWidths = [...someWidths(), ...someWidths()];
  const ports: Ports = { inputs: portsOf("in", [256, 65, ...someWidths()]), outputs: portsOf("out", outputWidths) };

  return hdl.block(
    "random",
    () => ports,
    (m, inputs) => {
      const signals = Object.values(inputs as Record<string, Signal>);
      const scalars = signals.filter((_, n) => n % 2 === 0) as Bits[];
      const grower = new Grower(m, random, lanes, scalars, signals.filter((_, n) => n % 2 === 1) as LaneVector<Bits>[]);
      grower.grow(size);
      const outputs = outputWidths.map((width, n): [string, Signal] => {
        const value = n % 2 ? grower.vector(width) : grower.scalar(width);
        return [`out${n}`, n % 4 < 2 ? value : m.delay<Signal>(`held${n}`, value)];
      });
      return Object.fromEntries(outputs) as never;
    },
  )();
}

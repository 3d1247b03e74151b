/** The terms that work across lanes, or that WebAssembly SIMD lacks an instruction for. */
import { allOnes } from "../../hdl/netlist.ts";
import { LANES_PER_PART, VECTOR_BYTES, integerFormat, vectorFormat, type Format, type Storage } from "./storage.ts";
import { I32, type Emitter, type Term, type Terms } from "./terms.ts";

const POSITIONS = [0, 1, 2, 3];

/** A condition has all ones in the lanes where it holds; a mask has one bit per lane. */
export class LaneTerms {
  private readonly conditions = new Map<Term, { condition: Term; lanes: number }>();

  constructor(private readonly t: Terms) {}

  /** The condition that a mask was packed from, if any. Using it saves packing and unpacking. */
  sourceCondition(mask: Term, lanes: number): Term | undefined {
    const source = this.conditions.get(mask);
    return source?.lanes === lanes ? source.condition : undefined;
  }

  /** The mask of one bit of each lane. */
  planeOf(vector: Term, bit: number, lanes: number): Term {
    const signs = this.t.shift("shl", vector, 31 - bit);
    return this.toMask(this.t.shift("shr_s", signs, 31), lanes, signs);
  }

  /** `signs` has the condition's sign bits, and may cost less. */
  toMask(condition: Term, lanes: number, signs = condition): Term {
    const { t } = this;
    const { type } = integerFormat(lanes);
    const { parts } = vectorFormat(lanes);
    let mask = t.constant(type, 0);
    for (let first = 0; first < parts;) {
      const count = parts - first >= 4 ? 4 : parts - first >= 2 ? 2 : 1;
      const bits = t.convert(this.signBits(signs, first, count), type);
      mask = t.binary("or", mask, t.shift("shl", bits, LANES_PER_PART * first));
      first += count;
    }
    if (lanes % LANES_PER_PART !== 0) mask = t.binary("and", mask, allOnes(lanes));
    this.conditions.set(mask, { condition, lanes });
    return mask;
  }

  toCondition(mask: Term, lanes: number): Term {
    const { t } = this;
    const known = this.sourceCondition(mask, lanes);
    if (known) return known;
    let copies = t.convert(mask, "v128");
    if (mask.type === "i64") {
      const halves = [copies, t.convert(t.shift("shr_u", mask, 32), "v128")];
      const emit = (out: Emitter, part: number): void => out.push(halves[part < 32 / LANES_PER_PART ? 0 : 1]);
      copies = t.make("halves", { ...vectorFormat(lanes), args: halves, repeatsArgs: true, cost: 0, emit });
    }
    const ownBit = t.laneConstants(lanes, (lane) => 2 ** (lane % 32));
    return t.compare("eq", t.binary("and", copies, ownBit), ownBit);
  }

  build(elements: readonly Term[]): Term {
    const { t } = this;
    if (elements.every(({ value }) => value !== undefined)) {
      return t.laneConstants(elements.length, (lane) => Number(elements.at(lane)?.value ?? 0));
    }
    const emit = (out: Emitter, part: number): void => {
      elements.slice(LANES_PER_PART * part, LANES_PER_PART * (part + 1)).forEach((element, position) => {
        out.push(element);
        if (position === 0) out.code.op("i32x4.splat");
        else out.code.op("i32x4.replace_lane", position);
      });
    };
    return t.make("build", { ...vectorFormat(elements.length), args: elements, cost: elements.length, emit });
  }

  shuffle(vector: Term, picks: readonly number[]): Term {
    const emit = (out: Emitter, part: number): void => {
      const wanted = POSITIONS.map(
        (position) => picks.at(LANES_PER_PART * part + position) ?? picks[LANES_PER_PART * part],
      );
      const [first, ...others] = new Set(wanted.map((pick) => pick >> 2));
      out.push(vector, first);
      // Where each wanted lane is in the vector on the stack. Each shuffle brings in one more source part.
      let places = wanted.map((pick) => pick & 3);
      const isInPlace = places.every((place, position) => place === position);
      for (const source of others.length > 0 ? others : isInPlace ? [] : [first]) {
        out.push(vector, source);
        out.code.shuffleWords(
          wanted.map((pick, position) => (pick >> 2 === source ? 4 + (pick & 3) : places[position])),
        );
        places = POSITIONS;
      }
    };
    return this.t.make(`shuffle ${picks.join()}`, {
      ...vectorFormat(picks.length),
      args: [vector],
      repeatsArgs: true,
      emit,
    });
  }

  extract(vector: Term, lane: number): Term {
    const emit = (out: Emitter): void => {
      out.push(vector, lane >> 2);
      out.code.op("i32x4.extract_lane", lane & 3);
    };
    return this.t.make(`extract ${lane}`, { ...I32, args: [vector], emit });
  }

  /** The lanes of `vector` that `index` picks: one if it is an integer, else `lanes` of them. */
  pick(vector: Term, index: Term, lanes: number): Term {
    const { t } = this;
    // A vector of one part may stand for many lanes.
    const offset = t.shift("shl", vector.parts === 1 ? t.binary("and", index, 3) : index, 2);
    const access = { args: [vector, offset], indexed: vector };
    if (index.type === "v128") return this.gather("pick", offset, lanes, access, (out) => out.addressOf(vector));
    const emit = (out: Emitter): void => {
      out.push(offset);
      out.code.access("i32.load", out.addressOf(vector));
    };
    return t.make("pick", { ...I32, ...access, emit });
  }

  /** What lies `offset` bytes into `storage`. With a vector of offsets, each lane has its own. */
  entry(storage: Storage, format: Format, offset: Term, lanes: number): Term {
    const name = `entry ${storage.address}`;
    const access = { args: [offset], reads: storage };
    if (offset.type === "v128") return this.gather(name, offset, lanes, access, () => storage.address);
    const emit = (out: Emitter, part: number): void => {
      out.push(offset);
      out.code.access(`${format.type}.load`, storage.address + VECTOR_BYTES * part);
    };
    return this.t.make(name, { type: format.type, parts: format.parts, ...access, emit });
  }

  /** A shift by a different amount in each lane, one lane at a time. */
  shiftEach(op: "shl" | "shr_u" | "shr_s", vector: Term, amounts: Term): Term {
    const parts = Math.max(vector.parts, amounts.parts);
    const emit = (out: Emitter, part: number): void => {
      for (const position of POSITIONS) {
        for (const arg of [vector, amounts]) {
          out.push(arg, part);
          out.code.op("i32x4.extract_lane", position);
        }
        out.code.op(`i32.${op}`);
        if (position === 0) out.code.op("i32x4.splat");
        else out.code.op("i32x4.replace_lane", position);
      }
    };
    return this.t.make(op, { type: "v128", parts, args: [vector, amounts], repeatsArgs: true, cost: 16 * parts, emit });
  }

  mulHigh(a: Term, b: Term): Term {
    const { t } = this;
    const args = (["low", "high"] as const).map((half) => t.instruction(`i64x2.extmul_${half}_i32x4_u`, "v128", a, b));
    const emit = (out: Emitter, part: number): void => {
      for (const products of args) out.push(products, part);
      out.code.shuffleWords([1, 3, 5, 7]);
    };
    return t.make("upper halves", { type: "v128", parts: args[0].parts, args, emit });
  }

  countOnes(vector: Term): Term {
    const steps = ["i8x16.popcnt", "i16x8.extadd_pairwise_i8x16_u", "i32x4.extadd_pairwise_i16x8_u"] as const;
    return steps.reduce((sums, step) => this.t.instruction(step, "v128", sums), vector);
  }

  /** The signs of the lanes in one, two or four parts. Narrowing first saves a transfer to an integer per part. */
  private signBits(condition: Term, first: number, count: number): Term {
    const emit = (out: Emitter): void => {
      for (let part = 0; part < count; part++) {
        out.push(condition, first + part);
        if (part % 2 === 1) out.code.op("i16x8.narrow_i32x4_s");
      }
      if (count === 4) out.code.op("i8x16.narrow_i16x8_s");
      out.code.op(count === 4 ? "i8x16.bitmask" : count === 2 ? "i16x8.bitmask" : "i32x4.bitmask");
    };
    return this.t.make(`signs ${first} ${count}`, { ...I32, args: [condition], cost: count + 1, emit });
  }

  private gather(
    name: string,
    offsets: Term,
    lanes: number,
    access: Partial<Term>,
    base: (out: Emitter) => number,
  ): Term {
    const emit = (out: Emitter, part: number): void => {
      // Lanes past the last hold rubbish, which must not become an address.
      const positions = POSITIONS.filter((position) => LANES_PER_PART * part + position < lanes);
      for (const position of positions.toReversed()) {
        out.push(offsets, part);
        out.code.op("i32x4.extract_lane", position);
      }
      out.code.access("v128.load32_zero", base(out));
      for (const position of positions.slice(1)) out.code.access("v128.load32_lane", base(out), position);
    };
    return this.t.make(`${name} ${lanes}`, {
      ...access,
      ...vectorFormat(lanes),
      repeatsArgs: true,
      cost: 2 * lanes,
      emit,
    });
  }
}

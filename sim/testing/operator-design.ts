import { Lanes, UInt, block, constant, zip } from "../hdl/index.ts";
import type { Bits, Design, LaneVector, Ports, Signal, Type } from "../hdl/index.ts";
import type { BitsType, LanesType } from "../hdl/types.ts";
import { Random } from "../random.ts";
import { OPERATORS } from "./random-design.ts";

type Operands<Value> = Record<"a" | "b" | "c", Value>;

/** Applies every operator to the same inputs, in lanes unless `lanes` is 0, and gives the results now and a cycle later. */
export function operatorDesign(width: number, lanes: number, amountWidth: number): Design<Ports> {
  const applyAll = ({ a, b, c }: Operands<Bits>): Record<string, Bits> => {
    const random = new Random(width);
    return Object.fromEntries(Object.entries(OPERATORS).map(([name, operate]) => [name, operate(a, b, c, random)]));
  };
  const inLanes = (type: Type): Type => (lanes > 0 ? Lanes(lanes, type) : type);
  const models = applyAll({ a: constant(0, width), b: constant(0, width), c: constant(0, amountWidth) });
  const result = inLanes(Object.fromEntries(Object.entries(models).map(([name, bits]) => [name, UInt(bits.width)])));
  const ports: Ports = {
    inputs: { a: inLanes(UInt(width)), b: inLanes(UInt(width)), c: inLanes(UInt(amountWidth)) },
    outputs: { now: result, later: result },
  };
  return block(
    "operators",
    () => ports,
    (m, operands) => {
      const now: Signal =
        lanes > 0 ? zip(operands as Operands<LaneVector<Bits>>).map(applyAll) : applyAll(operands as Operands<Bits>);
      return { now, later: m.delay<Signal>("held", now) };
    },
  )();
}

/** A value for an input of bits or of lanes of bits. Lanes often agree. */
export function randomSetting(type: BitsType | LanesType<BitsType>, random: Random): bigint | bigint[] {
  if (!("count" in type)) return random.bits(type.width);
  const shared = random.chance(0.3) ? random.bits(type.element.width) : undefined;
  return Array.from({ length: type.count }, () => shared ?? random.bits(type.element.width));
}

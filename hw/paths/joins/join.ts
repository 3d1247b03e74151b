/** A join is a place at which the paths of a split wait for each other. */
import { Enum, mux, type Bits, type SignalOf } from "../../../sim/hdl/index.ts";
import type { Step } from "../stepper.ts";
import { Place, coincides, lanesOnlyIf, type Path, type PathShape } from "../path.ts";

/** A join `onReturn` takes its PC from the first path to come back to its depth, and is then `returned`. */
export const JoinKind = Enum("none", "inFunction", "onReturn", "returned");

export const Join = (shape: PathShape) => ({ ...Place(shape), kind: JoinKind });
export type Join = SignalOf<ReturnType<typeof Join>>;

export function isAt(join: Join, place: Place): Bits {
  const isOpen = join.kind.is(JoinKind.onReturn);
  return join.kind
    .is(JoinKind.none)
    .not()
    .and(join.depth.eq(place.depth))
    .and(isOpen.or(join.pc.eq(place.pc)));
}

/** Whether paths that are bound for `join` need no other for `wanted`. Any join in a function comes before its return. */
export function covers(join: Join, wanted: Join): Bits {
  const isInFunction = join.kind.is(JoinKind.inFunction);
  const isReturn = join.kind.is(JoinKind.onReturn, JoinKind.returned);
  const isSame = isInFunction.or(join.kind.is(JoinKind.returned)).and(coincides(join, wanted));
  const comesFirst = isReturn.and(join.depth.eq(wanted.depth)).or(isInFunction.and(join.depth.eq(wanted.depth.add(1))));
  return wanted.kind.is(JoinKind.none).or(mux(wanted.kind.is(JoinKind.onReturn), comesFirst, isSame));
}

/** Takes out the side of a step that has come to `join`. Lanes merge only there, so a wrong join changes no result. */
export function arrivalsAt(
  join: Join,
  { a, b, aStays }: Pick<Step, "a" | "b" | "aStays">,
): { a: Path; b: Path; arriving: Bits; join: Join } {
  const aArrives = a.mask.any().andNot(aStays).and(isAt(join, a));
  const bArrives = b.mask.any().andNot(aArrives).and(isAt(join, b));
  const arriving = lanesOnlyIf(aArrives.or(bArrives), mux(aArrives, a, b));
  const closes = arriving.mask.any().and(join.kind.is(JoinKind.onReturn));
  return {
    a: lanesOnlyIf(aArrives.not(), a),
    b: lanesOnlyIf(bArrives.not(), b),
    arriving: arriving.mask,
    join: mux(closes, { pc: arriving.pc, depth: join.depth, kind: JoinKind.returned }, join),
  };
}

import { block, firstOf, mux, zero } from "../../sim/hdl/index.ts";
import { Digest } from "../execute/unit.ts";
import { Action } from "../isa/control.ts";
import { Place, precedes, type PathShape } from "../paths/path.ts";
import { Mask } from "../types.ts";
import { guardPorts } from "./ports.ts";
import { spinDetector } from "./spin-detector.ts";
import { Round, newRound, roundAfter } from "./turns.ts";

/** What the guard knows of a warp while it is diverged. */
const Diverged = (shape: PathShape) => ({
  deferred: Mask(shape),
  /** Lanes that were found spinning, and the word that they read last. A write to it wakes them. */
  asleep: Mask(shape),
  watched: Digest,
  /**
   * Lanes that ran out of order, and then called or looped, which would put them first. They wait until the others
   * meet them or pass `mark`, the furthest place at which one of them did so.
   */
  ahead: Mask(shape),
  mark: Place(shape),
  /** Those of `ahead` that gave up the lock that the sleepers want. Running them would help nobody. */
  released: Mask(shape),
});

/**
 * Lets every thread of a warp make progress, by deferring lanes. The timer in turns.ts is the guarantee. The rest is for
 * speed: a spinning path sleeps so that the others run at once, and paths that ran early are kept for the others to meet.
 */
export const yieldGuard = block(
  "yield_guard",
  guardPorts,
  (m, { upcoming, operation, done, proposed: update }, shape) => {
    const State = { live: Mask(shape), acquirers: Mask(shape), round: Round(shape), ...Diverged(shape) };
    const warps = m.ram("warps", State, shape.warps);
    const now = warps.read(upcoming.warp, upcoming.valid);
    const { valid, launch, action, pc, depth, mask } = operation;
    const isDiverged = valid
      .and(mask.any())
      .and(mask.ne(now.live))
      .andNot(launch.or(action.is(Action.halt)));

    // May the path run?
    const inTurn = now.round.turnLeft.any();
    const isEarly = inTurn.or(now.asleep.any()).and(mask.and(now.asleep).none());
    const isBeyondMark = precedes(now.mark, operation);
    const hasPassed = m.wire(
      "hasPassed",
      now.ahead.any().and(mask.and(now.ahead).none()).and(isBeyondMark).andNot(isEarly.or(inTurn)),
    );
    const isHeld = m.wire("isHeld", isDiverged.and(mask.andNot(now.deferred).none().or(hasPassed)));
    const allowed = mux(isHeld, 0, mask);

    const spin = m.instance("spin", spinDetector(shape));
    spin.connect({ upcoming, operation: { ...operation, mask: allowed }, done, update, isDiverged });
    const live = mux(launch, mask, now.live.andNot(update.exited));
    const round = roundAfter(now.round, allowed, live, now.asleep.any().or(spin.out.isSuspect));

    // Who sleeps? If the last lanes that could run fall asleep, the earlier sleepers look again.
    const spinners = mux(spin.out.spins.andNot(inTurn), update.b.mask, 0);
    const wakes = done.any().and(spin.out.writes).and(spin.out.word.eq(now.watched)).and(now.asleep.any());
    const stillAsleep = mux(wakes, 0, now.asleep.and(live).andNot(mux(now.round.turnLeft.le(1), allowed, 0)));
    const awake = live.andNot(stillAsleep.or(spinners).or(now.released));
    const asleep = mux(spinners.any().and(awake.none()), spinners, stillAsleep.or(spinners));

    // Who is ahead?
    const releasing = mux(wakes, done.and(now.acquirers), 0);
    const overtaking = mux(isEarly.and(precedes(update.b, operation)), update.b.mask, 0).or(releasing);
    const hasMet = allowed.andNot(now.ahead).any().andNot(isEarly);
    const stillAhead = now.ahead
      .andNot(mux(hasMet, allowed, 0))
      .or(overtaking)
      .and(live);
    const ahead = mux(hasPassed.or(stillAhead.eq(live).and(asleep.none())), 0, stillAhead);
    const released = now.released.or(releasing).and(ahead);
    const movesMark = overtaking.any().and(now.ahead.none().or(isBeyondMark));

    const choices = [
      mux(round.turnLeft.any(), round.starved, 0),
      live.andNot(asleep.or(ahead)),
      live.andNot(asleep.or(released)),
      asleep,
    ];
    const favoured = firstOf(
      choices.map((lanes) => [lanes.any(), lanes]),
      live,
    );
    const diverged = {
      ...{ round, deferred: live.andNot(favoured), asleep, ahead, released },
      watched: mux(spinners.any(), spin.out.lastRead, now.watched),
      mark: mux(movesMark, { pc, depth }, now.mark),
    };
    const next = mux(isDiverged, diverged, { ...zero(Diverged(shape)), round: newRound(live) });
    const acquirers = mux(launch, 0, now.acquirers.andNot(releasing).or(mux(spin.out.acquires, done, 0)));
    m.when(valid.and(mask.any()), () => warps.write(operation.warp, { ...next, live, acquirers }));

    m.when(isHeld, () => m.count("holds"));
    m.when(isDiverged.and(spinners.any()), () => m.count("yields"));
    const staying = { ...update, valid, a: { pc, depth, mask } };
    return { allowed, update: { ...mux(isHeld, staying, update), deferred: next.deferred } };
  },
);

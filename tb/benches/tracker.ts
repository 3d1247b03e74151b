import assert from "node:assert/strict";
import type { Config } from "../../hw/config.ts";
import type { trackerPorts } from "../../hw/paths/ports.ts";
import type { Design } from "../../sim/hdl/index.ts";
import type { Simulator } from "../../sim/kernel/simulator.ts";
import type { Random } from "../../sim/random.ts";
import { has, lanesIn, maskOf, range, type BlockBench } from "./bench.ts";
import { isAt, pathsOf, randomPlace, type Path, type Threads } from "./path-model.ts";

type TrackerPorts = ReturnType<typeof trackerPorts>;

const ROUNDS = 4;
const MOVES_PER_ROUND = 300;

/** What to do with a warp's active path: the two paths that replace it. */
type Move = (active: Path) => [Path, Path];

/**
 * Drives a tracker as the pipeline does, one warp per cycle, and checks each answer against a place per thread. An
 * active path must hold only live lanes, at their true place.
 */
export class TrackerDriver {
  readonly threads: Threads[];
  /** The warps in the execute and commit stages, and the redirects that are due. */
  private executing: { warp: number; move: Move | undefined } | undefined;
  private committing: { warp: number; launch: boolean; a: Path; b: Path; exited: bigint } | undefined;
  private readonly recent: ({ warp: number; predictedPc: bigint } | undefined)[] = [undefined, undefined];
  /** Where each warp's front end would be, going by predictions and redirects. */
  private readonly steered: (bigint | undefined)[];

  constructor(
    private readonly tracker: Simulator<TrackerPorts>,
    private readonly config: Config,
    private readonly random: Random,
  ) {
    this.threads = range(config.warps).map(() => []);
    this.steered = range(config.warps).map(() => undefined);
  }

  /** Starts a warp anew, whatever it held. */
  launch(warp: number, a: Path): void {
    this.drain();
    this.committing = { warp, launch: true, a, b: { ...a, mask: 0n }, exited: 0n };
    this.threads[warp] = range(this.config.lanes).map((lane) => (has(a.mask, lane) ? a : undefined));
    this.drain();
  }

  /** Issues for `warp` as soon as it may. Without a move, it is an instruction that counts for no lane. */
  issue(warp: number, move: Move | undefined): void {
    if (this.executing?.warp === warp) this.cycle();
    this.cycle({ warp, move });
  }

  /** The active path, once all updates are through. Fetch must have been steered to it. */
  settledPath(warp: number): Path {
    this.drain();
    this.cycle({ warp, move: undefined });
    const { active } = this.tracker.out;
    assert.equal(
      this.steered[warp],
      active.mask === 0n ? undefined : active.pc,
      "fetch must be steered to the active path",
    );
    return active;
  }

  private drain(): void {
    for (let count = 0; count < 4; count++) this.cycle();
  }

  private cycle(next?: { warp: number; move: Move | undefined }): void {
    const { tracker, committing, executing } = this;
    const predictedPc = this.random.pick([committing?.a.pc, committing?.b.pc]) ?? 0n;
    tracker.set({
      lookup: { valid: next !== undefined, warp: next?.warp },
      update: { ...committing, valid: committing !== undefined, predictedPc },
    });
    this.recent.push(committing && { warp: committing.warp, predictedPc });
    this.followRedirect(this.recent.shift());
    this.committing = executing && this.execute(executing.warp, executing.move);
    this.executing = next;
    tracker.step();
  }

  private followRedirect(update: { warp: number; predictedPc: bigint } | undefined): void {
    const { valid, warp, pc, live } = this.tracker.out.redirect;
    if (valid) assert.equal(Number(warp), update?.warp, "a redirect must follow an update of its warp");
    if (valid && live) assert.notEqual(pc, update?.predictedPc, "a right prediction needs no redirect");
    if (update) this.steered[update.warp] = !valid ? update.predictedPc : live ? pc : undefined;
  }

  private execute(warp: number, move: Move | undefined): TrackerDriver["committing"] {
    const { active } = this.tracker.out;
    const threads = this.threads[warp];
    const lanes = lanesIn(active.mask, this.config.lanes);
    assert.equal(lanes.length > 0, threads.some(Boolean), "a warp has an active path as long as it has live threads");
    for (const lane of lanes)
      assert.ok(isAt(threads[lane], active), `lane ${lane} of warp ${warp} is not at the active path's place`);
    if (!move || lanes.length === 0) return undefined;

    const [a, b] = move(active);
    for (const lane of lanes) threads[lane] = [a, b].find(({ mask }) => has(mask, lane));
    return { warp, launch: false, a, b, exited: active.mask & ~(a.mask | b.mask) };
  }
}

export function trackerBench(name: string, tracker: (config: Config) => Design<TrackerPorts>): BlockBench {
  return {
    summary: `The ${name} tracker alone, under random splits, merges and exits`,
    run(run) {
      const { config, random } = run;
      const { warps, lanes } = config;
      const driver = new TrackerDriver(run.simulate(tracker(config)), config, random);
      const stay: Move = (active) => [active, { ...active, mask: 0n }];
      const exit: Move = (active) => [
        { ...active, mask: 0n },
        { ...active, mask: 0n },
      ];
      let mostPaths = 0;

      for (const round of range(ROUNDS)) {
        const place = (): Omit<Path, "mask"> => randomPlace(random, config, round % 2 === 0 ? 4 * lanes : 4);
        const scatter: Move = ({ mask }) => {
          const left = random.pick([mask, random.uniformBits(lanes), random.uniformBits(lanes)]);
          const staying = random.chance(0.03) ? mask & random.uniformBits(lanes) : mask;
          return [
            { ...place(), mask: staying & left },
            { ...place(), mask: staying & ~left },
          ];
        };
        const busy = range(Math.min(warps, round + 1)).map(() => random.below(warps));
        for (const warp of busy) driver.launch(warp, { ...place(), mask: maskOf(lanes, () => random.chance(0.9)) });
        for (let move = 0; move < MOVES_PER_ROUND; move++) {
          const warp = random.pick(busy);
          driver.issue(warp, random.pick([scatter, scatter, scatter, stay, undefined]));
          mostPaths = Math.max(mostPaths, pathsOf(driver.threads[warp]).length);
        }

        // Given time, a tracker must offer each path whole and in order. That shows that no lane was lost or doubled.
        // Once, a warp is left as it is, for a later launch to clear.
        for (const warp of round === 1 ? busy.slice(1) : busy) {
          driver.settledPath(warp);
          for (const expected of pathsOf(driver.threads[warp])) {
            for (let patience = lanes * lanes; !isSame(driver.settledPath(warp), expected); patience--) {
              assert.ok(
                patience > 0,
                `warp ${warp} must come to follow its first path, at 0x${expected.pc.toString(16)}`,
              );
              driver.issue(warp, stay);
            }
            driver.issue(warp, exit);
          }
          assert.equal(driver.settledPath(warp).mask, 0n);
        }
      }
      return `Tracked every lane through ${ROUNDS * MOVES_PER_ROUND} issues, with up to ${mostPaths} paths in a warp,`;
    },
  };
}

function isSame(a: Path, b: Path): boolean {
  return isAt(a, b) && a.mask === b.mask;
}

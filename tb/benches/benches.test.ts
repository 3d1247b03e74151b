import { describe, expect, test } from "vitest";
import { DEFAULT_CONFIG } from "../../hw/config.ts";
import { TRACKERS } from "../../hw/paths/trackers.ts";
import { BlockRun } from "./bench.ts";
import { BLOCK_BENCHES } from "./benches.ts";
import { TrackerDriver } from "./tracker.ts";

const SHAPES = [
  { warps: 1, lanes: 1 },
  {
    warps: 2,
    lanes: 2,
    priority: "pc",
    memory: "scratchpad",
    coalescer: "pattern",
    isa: "rv32i",
    scheduler: "two-level",
  },
  { warps: 1, lanes: 4, "register-cache": 2, "l1-write": "through", "l1-ways": 1, "dram-scheduler": "fifo" },
  { warps: 8, lanes: 8 },
  { warps: 4, lanes: 8, scheduler: "gto", backoff: "bows", "register-cache": 4, "l1-bytes": 256, "l2-bytes": 4096 },
  { warps: 8, lanes: 16, scheduler: "ccws", backoff: "greedy", "dram-timing": "gddr5", memory: "scratchpad" },
  { warps: 64, lanes: 16, priority: "pc" },
  { warps: 4, lanes: 64 },
];

describe.each(Object.entries(BLOCK_BENCHES))("the %s testbench", (_, bench) => {
  test.each(SHAPES)("passes at $warps x $lanes", (shape) => {
    const run = new BlockRun({ ...DEFAULT_CONFIG, ...shape }, shape.warps + shape.lanes);
    expect(() => bench.run(run)).not.toThrow();
    expect(run.cycles).toBeGreaterThan(20);
  });
});

describe.each(Object.entries(TRACKERS))("the %s tracker", (_, tracker) => {
  /** `successor(pc, lane)` gives each lane's next PC, in words, or undefined at the end. Masks have lane 0 on the right. */
  function trace(successor) {
    const config = { ...DEFAULT_CONFIG, warps: 1, lanes: 4 };
    const run = new BlockRun(config, 1);
    const driver = new TrackerDriver(run.simulate(tracker(config)), config, run.random);
    const issues = [];
    driver.launch(0, { pc: 4n, depth: 0n, mask: 0b1111n });
    while (driver.settledPath(0).mask !== 0n) {
      driver.issue(0, ({ pc, mask }) => {
        issues.push(`${pc / 4n}:${mask.toString(2).padStart(4, "0")}`);
        const paths = new Map();
        for (const lane of [0, 1, 2, 3].filter((each) => (mask >> BigInt(each)) & 1n)) {
          const next = successor(Number(pc) / 4, lane);
          if (next) paths.set(next, (paths.get(next) ?? 0n) | (1n << BigInt(lane)));
        }
        return [0, 1]
          .map((side) => [...paths][side] ?? [0, 0n])
          .map(([to, lanes]) => ({ pc: BigInt(4 * to), depth: 0n, mask: lanes }));
      });
    }
    return issues.join(" ");
  }

  test("runs the if-else of Collange's 2011 report, table 2", () => {
    const successor = (pc, lane) => ({ 1: 2, 2: lane < 2 ? 3 : 5, 3: 4, 4: 6, 5: 6 })[pc];
    expect(trace(successor)).toBe("1:1111 2:1111 3:0011 4:0011 5:1100 6:1111");
  });

  test("runs the else of `if (A && B) C; else D; E` once", () => {
    const [A, B, C, D, E] = [1, 2, 3, 4, 5];
    const routes = [
      [A, B, C, E],
      [A, D, E],
      [A, B, D, E],
      [A, B, D, E],
    ];
    expect(trace((pc, lane) => routes[lane][routes[lane].indexOf(pc) + 1])).toBe("1:1111 2:1101 3:0001 4:1110 5:1111");
  });
});

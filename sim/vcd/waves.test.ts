import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Bool, Enum, Lanes, UInt, block, broadcast, concat, elaborate, mux } from "../hdl/index.ts";
import { Simulator } from "../kernel/simulator.ts";
import { GTKWAVE_TOOLS, rowsInGtkwave } from "../testing/gtkwave.ts";
import { readVcd } from "../testing/read-vcd.ts";
import { lacks, scratchFolder } from "../testing/tools.ts";
import { openWaves } from "./waves.ts";

const folder = scratchFolder();
const Parity = Enum("even", "odd", "unknown");

const ticker = block(
  "ticker",
  () => ({ inputs: {}, outputs: { count: UInt(16) } }),
  (m) => {
    const total = m.reg("total", UInt(16), { reset: 0 });
    m.next(total, total.add(1));
    return { count: total };
  },
);

const sample = block(
  "top",
  () => ({ inputs: { go: Bool }, outputs: { parity: Parity } }),
  (m) => {
    const inner = m.instance("inner", ticker());
    const { count } = inner.out;
    const lanes = broadcast(3, count).map((each, lane) => ({ sum: each.add(lane.extend(16)), isTwo: lane.eq(2) }));
    m.wire("packet", {
      valid: count.bit(0),
      wide: concat(count, count, count, count, count),
      empty: count.truncate(0),
      lanes,
    });
    const log = m.ram("log", Lanes(2, UInt(16)), 4);
    log.write(count.truncate(2), count);
    log.read(0);
    const big = m.ram("big", UInt(16), 1024);
    big.write(count.truncate(10), count);
    big.read(0);
    return { parity: mux(count.bit(0), Parity.odd, Parity.even) };
  },
);

let dumps = 0;
function dump(design, cycles, options = {}, view = undefined, engine = "wasm") {
  const circuit = elaborate(design);
  const waves = openWaves(circuit, { vcd: join(folder, `dump ${dumps++}.vcd`), ...options }, view);
  const simulator = new Simulator(circuit, { engine, tracer: waves.tracer });
  simulator.step(cycles);
  simulator.endTrace();
  return waves.close();
}

describe.each(["wasm", "interpreter"])("a dump from the %s engine", (engine) => {
  test("has the hierarchy, record fields, lanes and small RAMs", async () => {
    const waves = await readVcd(dump(sample(), 9, {}, undefined, engine).vcd);
    expect(waves.end).toBe(10);
    for (let cycle = 0; cycle < 10; cycle++) {
      expect(waves.at("top.inner.total", cycle)).toBe(BigInt(cycle));
      expect(waves.at("top.packet.valid", cycle)).toBe(BigInt(cycle % 2));
      expect(waves.at("top.packet.wide", cycle)).toBe(BigInt(cycle) * 0x10001000100010001n);
      expect(waves.at("top.packet.lanes.sum.lane2", cycle)).toBe(BigInt(cycle + 2));
      expect(waves.at("top.packet.lanes.isTwo", cycle)).toBe(0b100n);
    }
    expect([2, 3, 6, 7].map((cycle) => waves.at("top.log.entry2.lane1", cycle))).toEqual([0n, 2n, 2n, 6n]);
    expect(waves.names.filter((name) => /empty|big\.entry/.test(name))).toEqual([]);
  });

  test("holds just the cycles of its window", async () => {
    const waves = await readVcd(dump(sample(), 5000, { from: 4090, to: 4100 }, undefined, engine).vcd);
    expect([4089, 4090, 4100].map((cycle) => waves.at("top.inner.total", cycle))).toEqual([undefined, 4090n, 4100n]);
    expect(waves.end).toBe(4101);
  });
});

test("a dump that outgrows every buffer is whole", async () => {
  const waves = await readVcd(dump(sample(), 30_000).vcd);
  for (const cycle of [4095, 4096, 17_001, 30_000])
    expect(waves.at("top.packet.lanes.sum.lane1", cycle)).toBe(BigInt(cycle + 1));
});

test.each([
  [["inner"], ["top.inner.count", "top.inner.total"]],
  [
    ["top.go", "total"],
    ["top.go", "top.inner.total"],
  ],
  [["packet.*.lane[01]"], ["top.packet.lanes.sum.lane0", "top.packet.lanes.sum.lane1"]],
  [["big.entry1000"], ["top.big.entry1000"]],
])("the globs %j pick their signals", async (signals, names) => {
  expect((await readVcd(dump(sample(), 2, { signals }).vcd)).names).toEqual(["clock", ...names]);
});

test("a glob that matches nothing, and a backward window, are refused", () => {
  expect(() => dump(sample(), 2, { signals: ["inner.totl"] })).toThrow(
    "no signal matches --signals inner.totl. Did you mean total?",
  );
  expect(() => dump(sample(), 2, { from: 5, to: 4 })).toThrow("--to 4 lies before --from 5");
});

test("a view's row is blank while its record is not valid", async () => {
  const rows = [{ label: "count", signal: "inner.total", valid: "packet.valid" }];
  const waves = await readVcd(dump(sample(), 4, {}, { groups: [{ title: "Odd", rows }], pixelsPerCycle: 50 }).vcd);
  expect([0, 1, 2, 3].map((cycle) => waves.at("view.Odd.count", cycle))).toEqual([undefined, 1n, undefined, 3n]);
});

describe("awkward names", () => {
  const NAMES = {
    "a[3]": "a_3",
    "a 3": "a_3_2",
    "x:y.z": "x_y_z",
    cordée: "cordee",
    λ: "u3bb",
    $end: "_end",
    "9 lives\n#1": "_9_lives_1",
    "}": "_",
  };
  const awkward = block(
    "my top",
    () => ({ inputs: {}, outputs: {} }),
    (m) => {
      const { count } = m.instance("bank [0]: ü", ticker()).out;
      Object.keys(NAMES).forEach((name, index) => m.wire(name, count.add(index)));
      return {};
    },
  );

  test("become distinct plain ones", async () => {
    const { vcd } = dump(awkward(), 3);
    const waves = await readVcd(vcd);
    Object.values(NAMES).forEach((name, index) => expect(waves.at(`my_top.${name}`, 2)).toBe(BigInt(2 + index)));
    expect(waves.at("my_top.bank_0_u.total", 2)).toBe(2n);
    expect(readFileSync(vcd, "latin1")).toMatch(/^[\n -~]*$/);
  });

  test.skipIf(lacks(GTKWAVE_TOOLS, "opening save files in GTKWave"))("open in GTKWave, as do enums", () => {
    const shown = Object.fromEntries(rowsInGtkwave(dump(awkward(), 3).gtkw, 1));
    Object.values(NAMES).forEach((name, index) => expect(shown[name]).toBe(`000${1 + index}`));
    expect(rowsInGtkwave(dump(sample(), 3).gtkw, 1)).toContainEqual(["parity", "odd"]);
  });
});

/** Values worked out by hand, so that the interpreter is not only compared with the kernel. */
import { describe, expect, test } from "vitest";
import * as hdl from "../hdl/index.ts";
import { MemoryLimitError } from "./main-memory.ts";
import { AssertionFailure, Simulator } from "./simulator.ts";

const { Bool, Enum, Lanes, UInt, block, elaborate } = hdl;
const Byte = UInt(8);

describe.each(["wasm", "interpreter"])("on the %s engine", (engine) => {
  const build = (inputs, outputs, body, optionsFor = () => ({})) => {
    const circuit = elaborate(block("top", () => ({ inputs, outputs }), body)());
    return new Simulator(circuit, { engine, ...optionsFor(circuit) });
  };

  // prettier-ignore
  test.each([
    ["add", (a, b) => a.add(b), 0x0c], ["sub", (a, b) => b.sub(a), 0xa4], ["mul", (a, b) => a.mul(b), 0xe0],
    ["and", (a, b) => a.and(b), 0x10], ["or", (a, b) => a.or(b), 0xfc], ["xor", (a, b) => a.xor(b), 0xec],
    ["not", (a) => a.not(), 0x4b], ["andNot", (a, b) => a.andNot(b), 0xa4], ["a negative literal", (a) => a.add(-1), 0xb3],
    ["comparisons", (a, b) => hdl.concat(a.eq(b), a.ne(b), a.lt(b), a.le(a), a.gt(b), a.ge(b)), 0b010111],
    ["signed comparisons", (a, b) => hdl.concat(a.signed.lt(b), a.signed.le(b), a.signed.gt(b), a.signed.ge(a)), 0b1101],
    ["shl", (a) => a.shl(3), 0xa0], ["shr", (a) => a.shr(3), 0x16], ["signed shr", (a) => a.signed.shr(3), 0xf6],
    ["shr too far", (a, b) => a.shr(b), 0], ["signed shr too far", (a, b) => a.signed.shr(b), 0xff],
    ["slice", (a) => a.slice(5, 2), 0b1101], ["signed extend", (a) => a.signed.extend(12), 0xfb4],
    ["countOnes", (a) => a.countOnes(), 4], ["lowestSet", (a, b) => b.lowestSet(), 3],
    ["any, none, all", (a) => hdl.concat(a.any(), a.none(), a.all()), 0b100],
    ["firstOf", (a, b) => hdl.firstOf([[a.bit(0), a], [a.bit(2), b], [a.bit(4), a]], a), 0x58],
    ["toBits and fromBits", (a, b) => hdl.fromBits({ top: UInt(4), rest: UInt(12) }, hdl.toBits({ a, b })).rest, 0x458],
  ])("%s of 0xb4 and 0x58", (_, operate, expected) => {
    const simulator = build({ a: Byte, b: Byte }, { y: UInt(16) }, (m, { a, b }) => ({ y: operate(a, b).extend(16) }));
    simulator.set({ a: 0xb4, b: 0x58 });
    expect(simulator.out.y).toBe(BigInt(expected));
  });

  test("lanes map, reduce in order, blend and gather", () => {
    const Three = Lanes(3, Byte);
    const outputs = { joined: UInt(24), odd: UInt(3), blended: Three, gathered: Three };
    const simulator = build({ x: Three, picks: Lanes(3, UInt(2)) }, outputs, (m, { x, picks }) => ({
      joined: x.reduce((left, right) => hdl.concat(left, right)),
      odd: x.map((each) => each.bit(0)).toMask(),
      blended: hdl.blend(hdl.constant(0b001, 3), 9, x),
      gathered: picks.map((pick) => x.at(pick)),
    }));
    simulator.set({ x: [0x11, 0x23, 0x44], picks: [2, 3, 0] });
    expect({ ...simulator.out }).toEqual({
      joined: 0x112344n,
      odd: 0b011n,
      blended: [9n, 0x23n, 0x44n],
      gathered: [0x44n, 0n, 0x11n],
    });
  });

  test("a state machine follows when, elseWhen and otherwise, and reset spares what has no reset value", () => {
    const State = Enum("idle", "busy", "done");
    const simulator = build({ start: Bool }, { state: State, age: Byte }, (m, { start }) => {
      const { state, age } = m.reg("now", { state: State, age: Byte }, { reset: { state: State.done } });
      m.next(age, age.add(1));
      m.when(start, () => m.next(state, State.busy))
        .elseWhen(state.is(State.busy), () => m.next(state, State.done))
        .otherwise(() => m.next(state, State.idle));
      return { state, age };
    });
    const states = [false, true, true, false, false].map((start) => {
      simulator.set({ start });
      simulator.step();
      return simulator.out.state;
    });
    expect(states).toEqual(["idle", "busy", "busy", "done", "idle"]);
    simulator.reset();
    expect({ ...simulator.out }).toEqual({ state: "done", age: 6n });
  });

  test("registers swap at one edge", () => {
    const simulator = build({ go: Bool }, { a: Byte, b: Byte }, (m, { go }) => {
      const [a, b] = [m.reg("x", Byte, { reset: 1 }), m.reg("y", Byte, { reset: 2 })];
      m.when(go, () => m.next(a, b));
      m.next(b, a);
      return { a, b };
    });
    simulator.set({ go: true });
    simulator.step(3);
    expect({ ...simulator.out }).toEqual({ a: 2n, b: 1n });
  });

  test("a RAM reads a cycle later, gives old data during a write, and holds its output", () => {
    const simulator = build({ value: Byte, read: Bool }, { data: Byte }, (m, { value, read }) => {
      const ram = m.ram("ram", Byte, 4);
      ram.write(2, value);
      return { data: ram.read(2, read) };
    });
    const seen = [true, true, false, true].map((read, cycle) => {
      simulator.set({ value: 10 + cycle, read });
      simulator.step();
      return simulator.out.data;
    });
    expect(seen).toEqual([0n, 10n, 10n, 12n]);
  });

  test("counters count, a pause stops the run, and a failed assertion names its place", () => {
    const body = (m) => {
      const time = m.reg("time", Byte, { reset: 0 });
      m.next(time, time.add(1));
      m.when(time.bit(0), () => {
        m.count("odd", time);
        m.assert(time.lt(6), "time stays short");
      });
      return { isFour: time.eq(4) };
    };
    const simulator = build({}, { isFour: Bool }, body, ({ outputs }) => ({ pause: outputs.isFour.node }));
    expect([simulator.runUntilPaused(100), simulator.cycle]).toEqual([true, 4]);
    expect(() => simulator.step(100)).toThrow(AssertionFailure);
    expect(() => simulator.step()).toThrow(
      /simulator\.test\.ts:\d+: assertion failed in top at cycle 7: time stays short/,
    );
    expect(simulator.counters()).toEqual({ "top.odd": 1 + 3 + 5 });
  });

  test("bad settings are refused", () => {
    const simulator = build({ a: Byte, many: Lanes(2, Bool) }, {}, () => ({}));
    expect(() => simulator.set({ a: 256 })).toThrow("top.a takes a whole number of 8 bits, not 256");
    expect(() => simulator.set({ b: 1 })).toThrow("there is no input b. Choose from a, many");
    expect(() => simulator.set({ many: [1] })).toThrow("this port has 2 lanes");
  });

  test.each([1, 2, 8])("main memory is reached in lines of %i words, up to its limit", (words) => {
    const line = Lanes(words, UInt(32));
    const port = { write: Bool, address: UInt(32), data: line, strobes: Lanes(words, UInt(4)) };
    const simulator = build(
      { request: port, found: line },
      { port, echo: line },
      (m, { request, found }) => ({ port: request, echo: found }),
      ({ inputs, outputs: { port: pins } }) => {
        const address = pins.address.node;
        const write = { enable: pins.write.node, address, data: pins.data.each.node, strobes: pins.strobes.each.node };
        return {
          memory: {
            reads: [{ enable: hdl.constant(1, 1).node, address, data: inputs.found.each.node }],
            write,
            limit: 1 << 16,
          },
        };
      },
    );
    const all = (value) => new Array(words).fill(value);
    simulator.memory.write(0xffffffc0, new Uint8Array(64).fill(0xee));
    simulator.set({ request: { write: true, address: 0xffffffff, data: all(0x11223344), strobes: all(0b0101) } });
    simulator.step();
    expect(simulator.out.echo).toEqual(all(0xeeeeeeeen));
    simulator.step();
    expect(simulator.out.echo).toEqual(all(0xee22ee44n));
    expect(simulator.memory.readWord(2 ** 32 - 4 * words - 4)).toBe(0xeeeeeeee);
    simulator.set({ request: { write: false, address: 0x1234 } });
    simulator.step();
    expect(simulator.out.echo).toEqual(all(0n));
    simulator.set({ request: { write: true } });
    expect(() => simulator.step()).toThrow(MemoryLimitError);
  });
});

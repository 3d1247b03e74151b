import { describe, expect, test } from "vitest";
import { elaborate } from "../../hdl/index.ts";
import { Simulator } from "../../kernel/simulator.ts";
import { Random } from "../../random.ts";
import { randomSetting } from "../../testing/operator-design.ts";
import { randomDesign } from "../../testing/random-design.ts";
import { lacks } from "../../testing/tools.ts";

describe.skipIf(lacks(["verilator", "g++", "make"], "the Verilator engine"))("the Verilator engine", () => {
  test.each([3, 4])("agrees with the interpreter on random design %i, through resets", (seed) => {
    const random = new Random(seed);
    const circuit = elaborate(randomDesign(random, 30));
    const both = ["verilator", "interpreter"].map((engine) => new Simulator(circuit, { engine }));
    for (let cycle = 0; cycle < 60; cycle++) {
      const inputs = Object.entries(circuit.ports.inputs).map(([name, type]) => [name, randomSetting(type, random)]);
      for (const simulator of both) simulator.set(Object.fromEntries(inputs));
      expect({ ...both[0].out }, `cycle ${cycle}`).toEqual({ ...both[1].out });
      for (const simulator of both) simulator[cycle % 25 === 24 ? "reset" : "step"]();
    }
    expect(both[0].counters()).toEqual(both[1].counters());
  });
});

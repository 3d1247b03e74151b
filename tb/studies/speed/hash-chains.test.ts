import { expect, test } from "vitest";
import { elaborate } from "../../../sim/hdl/index.ts";
import { Simulator } from "../../../sim/kernel/simulator.ts";
import { CYCLES_PER_HASH, hashChains } from "./hash-chains.ts";
import { expectedDigests } from "./plain-rtl.ts";

test("the benchmark's SHA-256 units agree with Node's", () => {
  const simulator = new Simulator(elaborate(hashChains(3)));
  simulator.step(5 * CYCLES_PER_HASH);
  expect(simulator.out.digests).toBe(expectedDigests(3, 5));
});

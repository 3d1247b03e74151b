import { test } from "vitest";
import { expectWaveform } from "../../sim/vcd/expect-waveform.ts";
import { roundRobin } from "./round-robin.ts";

test("grants go round, pass over those who do not ask, and wait for a request", () => {
  expectWaveform(
    roundRobin(4),
    `requests     f . . 9 . 0 . 3 .
     grant.valid  # # # # # _ _ # #
     grant.index  0 1 2 3 0 ? ? 1 0`,
  );
});

import { expect, test } from "vitest";
import { Bool, Enum, Lanes, UInt, block, mux } from "../hdl/index.ts";
import { expectWaveform } from "./expect-waveform.ts";

const State = Enum("idle", "busy");
const timer = block(
  "timer",
  () => ({ inputs: { start: Bool, lengths: Lanes(2, UInt(8)) }, outputs: { state: State } }),
  (m, { start, lengths }) => {
    const left = m.reg("left", UInt(8));
    m.next(left, mux(start, lengths.at(1), mux(left.any(), left.sub(1), 0)));
    return { state: mux(left.any(), State.busy, State.idle) };
  },
)();

test("drives the inputs, and checks outputs and inner signals", () => {
  expectWaveform(
    timer,
    `cycle          0    1    2 3    4 5
     start          #### ____ _ ____ # _
     lengths.lane1  2    .    . .    1f .
     left           0    2    1 0    ? 1f
     state          idle busy . idle . busy`,
  );
});

test("a difference is named, and what the design did is shown in the same form", () => {
  expect(() => expectWaveform(timer, "start # _ _\n lengths.lane1 1 . .\n state idle busy .")).toThrow(
    [
      "state differs in cycle 2. The design did this:",
      "cycle          0    1    2",
      "start          #### ____ ____",
      "lengths.lane1  1    .    .",
      "state          idle busy idle",
    ].join("\n"),
  );
});

test.each([
  ["stat idle", "timer has no signal stat. Did you mean start?"],
  ["start # _\nleft ? .", "this waveform checks nothing"],
  ["start # _\nleft 0", "the row left has 1 cycles, and start has 2"],
  ["left 100", "left cannot be 100 in cycle 0. It takes 8 bits in hexadecimal."],
  ["state done", "It takes idle, busy."],
])("%j is refused", (waveform, message) => expect(() => expectWaveform(timer, waveform)).toThrow(message));

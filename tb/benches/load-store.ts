import assert from "node:assert/strict";
import { loadStoreUnit } from "../../hw/memory/load-store-unit.ts";
import { randomAccess } from "./access-patterns.ts";
import { has, lanesIn, range, type BlockBench } from "./bench.ts";

const ACCESSES = 200;
const DRAIN_CYCLES = 4;

/** `memory` is changed through the unit's ports, and `model` one lane at a time. They must stay equal. */
export const loadStoreBench: BlockBench = {
  summary: "Loads and stores of all sizes, with replay, through the gather stage and the load FIFO",
  run(run) {
    const { random } = run;
    const { lanes } = run.config;
    const unit = run.simulate(loadStoreUnit(run.config));
    const memory = Buffer.from(range(16 * lanes).map(() => random.below(256)));
    const model = Buffer.from(memory);
    const awaited: { mask: bigint; values: number[] }[] = [];

    /** The write port is sure to be free only while a load passes stage 8. */
    const endCycle = (isPortFree: boolean): void => {
      const { read, write, loaded } = unit.out;
      const isWritten = loaded.valid && (isPortFree || random.chance(0.3));
      if (isWritten) {
        const values = lanesIn(loaded.mask, lanes).map((lane) => Number(loaded.data[lane]));
        assert.deepEqual({ mask: loaded.mask, values }, awaited.shift());
      }
      unit.set({ isWritten });
      unit.step();
      const wordAt = (address: bigint, word: number): number => (Number(address) & -(4 * lanes)) + 4 * word;
      if (read.valid) unit.set({ line: range(lanes).map((word) => memory.readUInt32LE(wordAt(read.address, word))) });
      for (const word of write.valid ? range(lanes) : []) {
        for (const byte of lanesIn(write.strobes[word], 4)) {
          memory[wordAt(write.address, word) + byte] = Number(write.words[word]) >>> (8 * byte);
        }
      }
    };

    let replays = -ACCESSES;
    for (let count = 0; count < ACCESSES; count++) {
      const { size, isStore, addresses, mask: wanted } = randomAccess(random, lanes);
      const isUnsigned = !isStore && size < 2 && random.chance(0.5);
      const data = range(lanes).map(() => Number(random.uniformBits(32)));
      const word = (size + (isUnsigned ? 4 : 0)) << 12;
      unit.set({
        operation: { action: isStore ? "store" : "load", isLate: !isStore, word, result: addresses, rs2Value: data },
      });
      for (let mask = wanted; mask !== 0n; replays++) {
        const [leader] = lanesIn(mask, lanes);
        unit.set({
          operation: { valid: true, mask, leader, leaderResult: addresses[leader], leaderRs2: data[leader] },
        });
        const { done, b: replay } = unit.out.outcome;
        assert.ok(has(done, leader), "the leader must be served");
        assert.equal(replay.mask, mask & ~done);

        const served = lanesIn(done, lanes);
        const bytes = 2 ** size;
        if (isStore) {
          for (const lane of served.toReversed()) model.writeUIntLE(data[lane] % 256 ** bytes, addresses[lane], bytes);
        } else {
          const values = served.map(
            (lane) => model[isUnsigned ? "readUIntLE" : "readIntLE"](addresses[lane], bytes) >>> 0,
          );
          awaited.push({ mask: done, values });
        }
        endCycle(!isStore);
        assert.deepEqual(memory, model);
        mask = replay.mask;
      }
    }
    unit.set({ operation: { valid: false } });
    for (let cycle = 0; cycle < DRAIN_CYCLES; cycle++) endCycle(true);
    assert.deepEqual(awaited, [], "every load must come back");
    return `Made ${ACCESSES} accesses with ${replays} replays`;
  },
};

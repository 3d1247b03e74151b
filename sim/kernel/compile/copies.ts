/** The copies of values that the host reads: outputs and traced signals. */
import type { Probe } from "../engine.ts";
import type { Expr } from "./expressions.ts";
import type { Lowerer } from "./lower.ts";
import { limbFormats, machineLanes } from "./narrow.ts";
import { BLOCK_BYTES, type TraceArea } from "./sampler.ts";
import type { StateModel } from "./state-model.ts";
import { strideOf, wordsOf, type Layout, type Range, type Storage } from "./storage.ts";
import type { Terms } from "./terms.ts";
import { wholeWrite, type Update, type Write } from "./updates.ts";

/** Copies that are made together. They fill one block, or whole blocks if one value is larger. */
export interface Batch {
  readonly address: number;
  readonly writes: Write[];
  /** If they are entries of a RAM, the word that says whether they may have changed. */
  readonly mark: Storage | undefined;
}

export interface Copies extends Range {
  /** For each probe, where its limbs are. */
  readonly storages: readonly (readonly Storage[])[];
  readonly batches: readonly Batch[];
}

/** Gives the probes slots side by side, one for each different value. */
export function copyOut(probes: readonly Probe[], model: StateModel, lower: Lowerer, layout: Layout): Copies {
  const values = probes.map((probe) => model.probeValue(probe));
  const marks = probes.map((probe) => model.writeMark(probe));
  const address = layout.reserve(0, BLOCK_BYTES);
  const slots = new Map<string, { storage: Storage; lanes: number; expr: Expr; batch: Batch }>();
  const batches: Batch[] = [];
  const storages = probes.map(({ node }, index) =>
    limbFormats(node).map((format, limb) => {
      const [lanes, expr] = [machineLanes(node), values[index][limb]];
      const key = `${expr.id} ${lanes} ${format.type}`;
      const known = slots.get(key);
      if (known) return known.storage;
      const room = (batches.at(-1)?.address ?? -Infinity) + BLOCK_BYTES - layout.size;
      if (strideOf(format) > room || marks[index] !== batches.at(-1)?.mark)
        batches.push({ address: layout.reserve(0, BLOCK_BYTES), writes: [], mark: marks[index] });
      const storage = layout.allocate(format);
      slots.set(key, { storage, lanes, expr, batch: batches[batches.length - 1] });
      return storage;
    }),
  );
  const bytes = layout.reserve(0, BLOCK_BYTES) - address;
  // Lowering takes room for constants, so it comes after the slots.
  for (const { storage, lanes, expr, batch } of slots.values())
    batch.writes.push(wholeWrite(lower, storage, lanes, expr));
  return { address, bytes, storages, batches };
}

/** The updates that make traced copies. Each tells the sampler which blocks it has rewritten. */
export function traceUpdates({ address: start, bytes, batches }: Copies, area: TraceArea, t: Terms): Update[] {
  const rewritten = wordsOf(area.rewritten);
  const setting = (storage: Storage, value: number): Write => ({
    storage,
    format: storage,
    value: t.constant("i32", value),
  });
  const lastUsers = new Map(batches.map(({ mark }, index) => [mark, index]));
  return batches.map(({ address, writes, mark }, index) => {
    const blocks = [address, batches.at(index + 1)?.address ?? start + bytes].map((at) => (at - start) / BLOCK_BYTES);
    const told = rewritten.slice(...blocks).map((word) => setting(word, 1));
    const cleared = mark && lastUsers.get(mark) === index ? [setting(mark, 0)] : [];
    return { enable: mark && t.held(mark), writes: [...writes, ...told, ...cleared], isForTrace: true };
  });
}

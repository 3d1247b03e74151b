import { Bool, Enum, Valid, block, constant, firstOf, mux, zero, type Bits } from "../../sim/hdl/index.ts";
import { cache, type CacheShape } from "../caches/cache.ts";
import { dramController } from "../caches/dram.ts";
import { instructionCache } from "../caches/instruction-cache.ts";
import { Fill, Line, MissNumber, SLACK, Transfer } from "../caches/link.ts";
import { queue } from "../lib/queue.ts";
import { onlyIf } from "../lib/stage.ts";
import { Mask, RegisterNumber, Warp, Words } from "../types.ts";
import { LineWrite, MemoryRead, Note } from "./access.ts";
import { isInScratchpad, scratchpadRow } from "./bank-arbiter.ts";
import { finisher } from "./finisher.ts";
import { lineWordsOf, scratchpadRowsOf, type CachedShape } from "./options.ts";
import { memoryPorts } from "./ports.ts";

const Asker = Enum("warp", "fetch", "host");

/** More than the instructions that can be between the scheduler and stage 8, with a slot for the fetch and the host. */
const SLOTS_IN_RESERVE = 16;

function geometryOf(
  shape: CachedShape,
  level: "icache" | "l1" | "l2",
): Pick<CacheShape, "lineWords" | "sets" | "ways"> {
  const [lineWords, ways] = [lineWordsOf(shape), shape[`${level}-ways`]];
  return { lineWords, ways, sets: shape[`${level}-bytes`] / (4 * lineWords * ways) };
}

export function l1ShapeOf(shape: CachedShape): CacheShape {
  return {
    ...geometryOf(shape, "l1"),
    ...{ mshrs: shape["l1-mshrs"], merges: shape["l1-merges"], write: shape["l1-write"], index: shape["l1-index"] },
    ...{ delay: 2 + shape["l1-latency"], localRows: scratchpadRowsOf(shape), owners: shape.warps },
    slots: Math.max(2 * SLOTS_IN_RESERVE, 2 * shape.warps),
  };
}

/** What is below the L1: an L2 if there is one, and DRAM. Each is behind a fixed delay that stands for wires and queues. */
const lowerLevels = block(
  "lower_levels",
  (shape: CachedShape) => {
    const line = { lineWords: lineWordsOf(shape) };
    return {
      inputs: { request: Valid(Transfer(line)), cells: Line(line) },
      outputs: { hasRoom: Bool, fill: Fill(line), read: MemoryRead, write: LineWrite(shape) },
    };
  },
  (m, { request, cells }, shape) => {
    const lineWords = lineWordsOf(shape);
    const dram = m.instance(
      "dram",
      dramController({ lineWords, timing: shape["dram-timing"], scheduler: shape["dram-scheduler"] }),
    );
    const behindDelay = (transfer: typeof request): Bits => {
      const onWay = queue(
        m,
        "toDram",
        { type: Transfer({ lineWords }), depth: 32, delay: shape["dram-latency"] },
        transfer,
      );
      onWay.popWhen(dram.out.isReady);
      dram.connect({ request: onlyIf(dram.out.isReady, onWay.head), cells });
      return onWay.room.ge(SLACK);
    };
    if (shape["l2-bytes"] === 0) return { ...dram.out, hasRoom: behindDelay(request) };

    const fixed = { mshrs: 16, merges: 4, slots: 32, write: "back", index: "xor", localRows: 0, owners: 1 } as const;
    const l2 = m.instance(
      "l2",
      cache({ ...geometryOf(shape, "l2"), ...fixed, delay: shape["l2-latency"] }, { miss: MissNumber }),
    );
    l2.connect({
      request: { ...request, note: request, isAtomic: false, isEmpty: false, isLocal: false, rows: 0, owner: 0 },
      mayServe: true,
      amendment: { valid: false, word: 0 },
      hasRoomBelow: behindDelay(l2.out.below),
      fill: dram.out.fill,
    });
    const { served, freeSlots } = l2.out;
    return {
      ...dram.out,
      hasRoom: freeSlots.ge(SLACK),
      fill: { ...served, ...served.note, valid: served.valid.andNot(served.writes) },
    };
  },
);

/**
 * An instruction cache and an L1 data cache in front of the lower levels. The instruction cache and the host go through
 * the L1 in the cycles that the warps leave free, so they always see what was stored.
 */
export const cachedMemory = block("cached_memory", memoryPorts, (m, inputs, shape) => {
  const { access, hostAccess } = inputs;
  const code = m.instance("icache", instructionCache({ ...shape, ...geometryOf(shape, "icache") }));
  const l1 = m.instance("l1", cache(l1ShapeOf(shape), { ...Note(shape), asker: Asker }));
  const lower = m.instance("lower", lowerLevels(shape));
  const finish = m.instance("finisher", finisher(shape));

  const { served, freeSlots } = l1.out;
  const takesRefill = code.out.wanted.valid.and(access.valid.not());
  const takesHostAccess = hostAccess.valid.and(access.valid.not()).andNot(takesRefill);
  const asker = firstOf(
    [
      [access.valid, Asker.warp],
      [takesRefill, Asker.fetch],
    ],
    Asker.host,
  );
  const address = mux(takesRefill, code.out.wanted.address, hostAccess.address);
  const other = {
    ...access,
    ...{ address, writes: takesHostAccess.and(hostAccess.writes), reads: constant(1, 1) },
    ...{ words: hostAccess.words, strobes: hostAccess.strobes },
    ...{ isLocal: isInScratchpad(address, shape), rows: access.rows.map(() => scratchpadRow(address, shape)) },
  };
  const chosen = mux(access.valid, access, other);

  const forWarp = onlyIf(served.note.asker.is(Asker.warp), served);
  finish.connect({ reply: forWarp });
  const type = { warp: Warp(shape), rd: RegisterNumber, mask: Mask(shape), data: Words(shape) };
  const loaded = queue(m, "loads", { type, depth: 2 * SLACK }, finish.out.loaded);
  loaded.popWhen(inputs.isWritten);

  l1.connect({
    request: {
      ...chosen,
      valid: access.valid.or(takesRefill).or(takesHostAccess),
      isAtomic: access.valid.and(access.note.amo.valid),
      isEmpty: chosen.reads.or(chosen.writes).not(),
      owner: access.note.warp,
      note: { ...access.note, asker },
    },
    mayServe: loaded.room.ge(SLACK),
    amendment: finish.out.amendment,
    hasRoomBelow: lower.out.hasRoom,
    fill: lower.out.fill,
  });
  lower.connect({ request: l1.out.below, cells: inputs.loadedLine });
  code.connect({
    fetch: inputs.codeRequest,
    redirect: inputs.redirect,
    flush: inputs.flushesCode,
    isAsked: takesRefill,
    refill: onlyIf(served.note.asker.is(Asker.fetch), served),
  });
  return {
    ...l1.out,
    ...code.out,
    fetch: zero(MemoryRead),
    load: lower.out.read,
    store: lower.out.write,
    takesHostAccess,
    hostLine: onlyIf(served.note.asker.is(Asker.host), served),
    hasRoom: freeSlots.ge(SLOTS_IN_RESERVE),
    loaded: loaded.head,
    firstWord: finish.out.firstWord,
    code: code.out.fetched,
  };
});

/**
 * Compiles a netlist to a WebAssembly module:
 * nodes -> expressions (narrow.ts) -> terms (lower.ts) -> groups (partition.ts) -> code (schedule.ts).
 */
import type { Counter, Netlist, Node } from "../../hdl/netlist.ts";
import type { Harness } from "../engine.ts";
import { Code, ModuleWriter } from "../wasm/encoder.ts";
import { copyOut, type Copies } from "./copies.ts";
import { orderEdge } from "./edge-order.ts";
import type { Expr } from "./expressions.ts";
import { Lowerer } from "./lower.ts";
import { partition, type Group, type Partition } from "./partition.ts";
import { IMPORTS, callAll, locateForWriteFunction, runFunction } from "./runtime.ts";
import { BLOCK_BYTES, reserveTraceArea, sampleFunction, type TraceArea } from "./sampler.ts";
import { Schedule } from "./schedule.ts";
import { StateModel } from "./state-model.ts";
import { Layout, type Range, type Storage } from "./storage.ts";
import { I32, Terms } from "./terms.ts";
import type { Update } from "./updates.ts";

export interface Kernel {
  /** Exports `run`, `observe` and `sample`. */
  readonly binary: Uint8Array<ArrayBuffer>;
  readonly layout: Layout;
  /** State that nothing observable depends on is left out of these three. */
  readonly held: ReadonlyMap<Node, readonly Storage[]>;
  readonly contents: ReadonlyMap<Node, readonly Storage[]>;
  readonly counters: ReadonlyMap<Counter, Storage>;
  /** Where `observe` puts the outputs and the assertions' results, and where `sample` puts the probes. */
  readonly observed: ReadonlyMap<Node, readonly Storage[]>;
  readonly probes: readonly (readonly Storage[])[];
  readonly traceArea: TraceArea;
  readonly dirtyFlags: Range;
}

export function compile(netlist: Netlist, harness: Harness): Kernel {
  const layout = new Layout();
  const t = new Terms(layout);
  const model = new StateModel(netlist, layout, t);
  if (harness.memory) model.attachMemory(harness.memory);

  const outputs = netlist.top.nets.filter(({ kind }) => kind === "output").map(({ node }) => node);
  const watched = [...outputs, ...netlist.assertions.map(({ failed }) => failed)];
  const observed = copyOut(
    watched.map((node) => ({ node })),
    model,
    model.lower,
    layout,
  );
  // With terms of its own, the trace shares no logic with the clock loop, and so takes none of its laziness away.
  const traced = copyOut(harness.probes, model, new Lowerer(new Terms(layout)), layout);
  const traceArea = reserveTraceArea(layout, traced);
  const stopWord = model.lower.term(stopWordOf(netlist, harness, model));

  const module = new ModuleWriter(IMPORTS);
  const locateForWrite = module.add(locateForWriteFunction());
  const add = (functions: Code[]): number[] => functions.map((code) => module.add(code));
  const groupsOf = ({ logic, updates }: Partition): Group[] => [...logic, ...updates];

  const observing = groupsOf(
    partition([{ enable: undefined, writes: observed.batches.flatMap(({ writes }) => writes) }], []),
  );
  const tracing = groupsOf(partition(markedUpdates(traced, traceArea, t), []));
  const { logic, updates } = partition(model.updates(), [stopWord]);
  const edge = orderEdge(updates, layout, t);
  const schedule = new Schedule([...logic, ...edge, ...tracing], [stopWord], layout, locateForWrite, true);
  const trace = add([...schedule.emit(tracing), sampleFunction(traceArea)]);
  const pushStopWord = (code: Code): void => schedule.push(code, stopWord);
  module.add(
    runFunction({ settle: add(schedule.emit(logic)), pushStopWord, trace, edge: add(schedule.emit(edge)) }),
    "run",
  );
  const observe = add(new Schedule(observing, [], layout, locateForWrite, false).emit(observing));
  module.add(callAll(new Code(), observe), "observe");
  module.add(callAll(new Code(), trace), "sample");

  const { held, contents, counters } = model;
  return {
    binary: module.encode(),
    layout,
    held,
    contents,
    counters,
    observed: new Map(watched.map((node, index) => [node, observed.storages[index]])),
    probes: traced.storages,
    traceArea,
    dirtyFlags: schedule.dirtyFlags,
  };
}

/** Each batch marks its blocks for the sampler. */
function markedUpdates({ address: start, bytes, batches }: Copies, { rewritten }: TraceArea, t: Terms): Update[] {
  const blockAt = (address: number): number => (address - start) / BLOCK_BYTES;
  return batches.map(({ address, writes }, index) => {
    const [first, end] = [address, batches.at(index + 1)?.address ?? start + bytes].map(blockAt);
    const marks = Array.from({ length: end - first }, (_, block) => ({
      storage: { ...I32, address: rewritten.address + 4 * (first + block), stride: 4, bytes: 4 },
      format: I32,
      value: t.constant("i32", 1),
    }));
    return { enable: undefined, writes: [...writes, ...marks] };
  });
}

function stopWordOf({ assertions }: Netlist, { pause }: Harness, { e, narrow }: StateModel): Expr {
  const none = e.constant(0, 1);
  const failed = assertions.reduce((any, assertion) => e.apply("or", any, narrow.single(assertion.failed)), none);
  return e.concat(pause ? narrow.single(pause) : none, failed);
}

/**
 * Compiles a netlist to a WebAssembly module:
 * nodes -> expressions (narrow.ts) -> terms (lower.ts) -> groups (partition.ts) -> code (schedule.ts).
 */
import type { Counter, Netlist, Node } from "../../hdl/netlist.ts";
import type { Harness, Probe } from "../engine.ts";
import { Code, ModuleWriter } from "../wasm/encoder.ts";
import { orderEdge } from "./edge-order.ts";
import type { Expr } from "./expressions.ts";
import { limbFormats, machineLanes } from "./narrow.ts";
import { partition } from "./partition.ts";
import {
  IMPORTS,
  callAll,
  locateForWriteFunction,
  reserveTraceArea,
  runFunction,
  sampleFunction,
  type TraceArea,
} from "./runtime.ts";
import { Schedule } from "./schedule.ts";
import { StateModel } from "./state-model.ts";
import { Layout, VECTOR_BYTES, type Range, type Storage } from "./storage.ts";
import { Terms } from "./terms.ts";
import type { Write } from "./updates.ts";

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
    layout,
  );
  const traced = copyOut(harness.probes, model, layout);
  const traceArea = reserveTraceArea(layout, traced.start, traced.bytes);
  const stopWord = model.lower.term(stopWordOf(netlist, harness, model));

  const module = new ModuleWriter(IMPORTS);
  const locateForWrite = module.add(locateForWriteFunction());
  const add = (functions: Code[]): number[] => functions.map((code) => module.add(code));
  /** Code that computes values from the state alone, apart from the clock loop so that it costs that nothing. */
  const observer = (writes: Write[]): number[] => {
    const { logic, updates } = partition([{ enable: undefined, writes }], []);
    const groups = [...logic, ...updates];
    return add(new Schedule(groups, [], layout, locateForWrite, false).emit(groups));
  };

  const { logic, updates } = partition(model.updates(), [stopWord]);
  const edge = orderEdge(updates, layout, t);
  const schedule = new Schedule([...logic, ...edge], [stopWord], layout, locateForWrite, true);
  const trace = [...observer(traced.writes), module.add(sampleFunction(traceArea))];
  const pushStopWord = (code: Code): void => schedule.push(code, stopWord);
  module.add(
    runFunction({ settle: add(schedule.emit(logic)), pushStopWord, trace, edge: add(schedule.emit(edge)) }),
    "run",
  );
  module.add(callAll(new Code(), observer(observed.writes)), "observe");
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

/** Gives the probes slots side by side, one for each different value. */
function copyOut(
  probes: readonly Probe[],
  model: StateModel,
  layout: Layout,
): { storages: Storage[][]; writes: Write[]; start: number; bytes: number } {
  const values = probes.map((probe) => model.probeValue(probe));
  const start = layout.reserve(0);
  const slots = new Map<string, { storage: Storage; lanes: number; expr: Expr }>();
  const storages = probes.map(({ node }, index) =>
    limbFormats(node).map((format, limb) => {
      const lanes = machineLanes(node);
      const expr = values[index][limb];
      const key = `${expr.id} ${lanes} ${format.type}`;
      const slot = slots.get(key) ?? { storage: layout.allocate(format), lanes, expr };
      slots.set(key, slot);
      return slot.storage;
    }),
  );
  // The sampler looks at one vector at least.
  const bytes = layout.reserve(VECTOR_BYTES) + VECTOR_BYTES - start;
  const writes = [...slots.values()].map(({ storage, lanes, expr }) => model.wholeWrite(storage, lanes, expr));
  return { storages, writes, start, bytes };
}

function stopWordOf({ assertions }: Netlist, { pause }: Harness, { e, narrow }: StateModel): Expr {
  const none = e.constant(0, 1);
  const failed = assertions.reduce((any, assertion) => e.apply("or", any, narrow.single(assertion.failed)), none);
  return e.concat(pause ? narrow.single(pause) : none, failed);
}

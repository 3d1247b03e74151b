/** What a dump's save file opens on. */
import type { Netlist } from "../hdl/netlist.ts";
import { plainName } from "../plain-names.ts";
import type { Radix, Trace, TraceGroup, Translation } from "./save-file.ts";
import { VIEW_SCOPE, dottedName, type Variable } from "./variables.ts";

export interface ViewRow {
  readonly label: string;
  /** A dotted name below the top block. The row is left out if the dump has no such signal. */
  readonly signal: string;
  /** A one-bit signal. The row is blank while it is 0. */
  readonly valid?: string;
  readonly radix?: Radix;
  readonly translation?: Translation;
}

export interface ViewGroup {
  readonly title: string;
  readonly rows: readonly ViewRow[];
  readonly folded?: boolean;
}

export interface View {
  readonly groups: readonly ViewGroup[];
  /** How wide a cycle is drawn. */
  readonly pixelsPerCycle: number;
  /** Where the viewer starts, if the dump has that cycle. */
  readonly opensAt?: number;
}

const MAX_DEFAULT_ROWS = 64;

/** The top block's ports, then the first few signals inside it. */
export function portView({ top }: Netlist, variables: readonly Variable[]): View {
  const kinds = new Map(top.nets.map(({ node, kind }) => [node, kind]));
  const group = (title: string, wanted: (kind: string | undefined) => boolean): ViewGroup => {
    const names = variables.filter(({ probe }) => wanted(kinds.get(probe.node))).map(belowTop);
    return { title, rows: names.slice(0, MAX_DEFAULT_ROWS).map((signal) => ({ label: signal, signal })) };
  };
  const inside = group("Inside", (kind) => kind !== "input" && kind !== "output");
  const groups = [group("Inputs", (kind) => kind === "input"), group("Outputs", (kind) => kind === "output"), inside];
  return { groups, pixelsPerCycle: 80 };
}

/** Finds the view's signals among those `dumped`. Rows that can be blank need variables of their own. */
export function resolveView(
  view: View,
  all: readonly Variable[],
  dumped: ReadonlySet<Variable>,
): { groups: TraceGroup[]; added: Variable[]; pixelsPerCycle: number } {
  const byName = new Map(all.map((variable) => [belowTop(variable), variable]));
  const translations = new Map<readonly string[], Translation>();
  const labelsOf = ({ labels }: Variable): Translation | undefined => {
    if (labels && !translations.has(labels)) translations.set(labels, new Map(labels.entries()));
    return labels && translations.get(labels);
  };
  const added: Variable[] = [];
  const groups = view.groups.map(({ title, rows, folded = false }) => {
    const traces = rows.flatMap(({ label, signal, valid, radix = "hex", translation }): Trace[] => {
      let variable = byName.get(signal);
      if (!variable || !dumped.has(variable)) return [];
      if (valid !== undefined) {
        const path = [VIEW_SCOPE, plainName(title), plainName(label)];
        variable = { ...variable, path, blocks: 1, valid: byName.get(valid)?.probe };
        added.push(variable);
      }
      return [{ variable, label, radix, translation: translation ?? labelsOf(variable) }];
    });
    return { title, traces, folded };
  });
  return { groups, added, pixelsPerCycle: view.pixelsPerCycle };
}

function belowTop({ path }: Variable): string {
  return dottedName({ path: path.slice(1) });
}

/** RAMs, in the pattern from which synthesis tools infer block RAM. */
import type { Node, Ram } from "../hdl/netlist.ts";
import { laneMemories, totalWidth } from "../hdl/storage-forms.ts";
import { binary, both, choice, joined, laneOf, literal, rangeOf, signalNamed, sliced } from "./expression.ts";
import type { Expression } from "./expression.ts";
import type { Goal, Logic } from "./logic.ts";
import { ENTRY, loopName, simulationOnly, type ModuleText } from "./module-text.ts";

export type RamStyle = "block" | "flip-flops";

/** Where the entries of a RAM's field are. */
export interface FieldPlace {
  /** One array for all lanes, or one for each. */
  readonly arrays: readonly string[];
  readonly arrayWidth: number;
  readonly low: number;
}

export class RamWriter {
  readonly places = new Map<Node, FieldPlace>();
  /** The wires that carry each field's read data. */
  readonly wires = new Map<Node, string>();
  private readonly lanes: number;
  private readonly array: string;
  private readonly data: Expression;

  /** Declares the RAM, so that logic can use its data. */
  constructor(
    private readonly ram: Ram,
    private readonly text: ModuleText,
    private readonly logic: Logic,
    style: RamStyle | undefined,
  ) {
    const lanes = (this.lanes = laneMemories(ram));
    const widthOf = (node: Node): number => (lanes > 0 ? node.width : totalWidth(node));
    const width = ram.fields.reduce((sum, { node }) => sum + widthOf(node), 0);
    const array = (this.array = text.names.take(ram.name));
    const data = (this.data = signalNamed(text.names.take(ram.name, "read"), width));
    const section = text.section(lanes);
    const attribute = style ? `(* ram_style = "${style === "block" ? "block" : "logic"}" *) ` : "";
    const loop = `for (${ENTRY} = 0; ${ENTRY} < ${ram.depth}; ${ENTRY} = ${ENTRY} + 1)`;
    section.declarations.push(
      `${attribute}reg ${rangeOf(width)}${array} [0:${ram.depth - 1}];`,
      `reg ${rangeOf(width)}${data.code};`,
      `initial begin : ${text.names.take(ram.name, "clear")}\n  integer ${ENTRY};`,
      `  ${loop} ${array}[${ENTRY}] = ${literal(0, width).code};\nend`,
      // A start value would cost a gate per bit where block RAM has none.
      ...simulationOnly([`initial ${data.code} = ${literal(0, width).code};`]),
    );

    const arrays =
      lanes > 0 ? Array.from({ length: lanes }, (_, lane) => `${loopName(lanes)}[${lane}].${array}`) : [array];
    let low = width;
    for (const { node, path, labels } of ram.fields.filter((field) => field.node.width > 0)) {
      low -= widthOf(node);
      const wire = signalNamed(text.names.take(ram.name, "data", ...path), totalWidth(node));
      text.section(0).declarations.push(`wire ${rangeOf(wire.width)}${wire.code};`);
      const target = lanes > 0 ? laneOf(wire, node.width) : wire;
      section.assignments.push(`assign ${target.code} = ${sliced(data, low, widthOf(node)).code};`);
      logic.provide(node, wire, labels);
      this.wires.set(node, wire.code);
      this.places.set(node, { arrays, arrayWidth: width, low });
    }
  }

  get goals(): Goal[] {
    const { name, read, write } = this.ram;
    const goal = (node: Node, role: string): Goal => ({ node, purpose: `${name}_${role}`, needsName: true });
    return [
      goal(read.enable, "readEnable"),
      goal(read.address, "readAddress"),
      goal(write.enable, "writeEnable"),
      goal(write.address, "writeAddress"),
      ...write.data.map((node) => goal(node, "writeData")),
      ...(write.mask ? [goal(write.mask, "writeMask")] : []),
    ];
  }

  /** Both ports assign with `<=`, so a read of the entry being written gives its old value. */
  writePorts(): void {
    const { logic, ram, lanes } = this;
    const { read, write } = ram;
    const section = this.text.section(lanes);
    const entryAt = (address: Node): Expression => {
      return { code: `${this.array}[${address.width === 0 ? 0 : logic.value(address).code}]`, width: this.data.width };
    };
    const exists = (address: Node): Expression => {
      const value = logic.value(address);
      if (value.constant !== undefined) return literal(Number(value.constant < ram.depth), 1);
      return ram.depth < 2 ** address.width ? binary(value, "<", literal(ram.depth, address.width), 1) : literal(1, 1);
    };

    const inMask = write.mask ? logic.value(write.mask) : literal(1, 1);
    const enable = both(both(logic.value(write.enable), exists(write.address)), inMask);
    const value = joined(write.data.map((node) => (lanes > 0 ? logic.value(node) : logic.whole(node))));
    section.atEdge(enable, `${entryAt(write.address).code} <= ${value.code};`);
    const found = choice(exists(read.address), entryAt(read.address), literal(0, this.data.width));
    section.atEdge(logic.value(read.enable), `${this.data.code} <= ${found.code};`);
  }
}

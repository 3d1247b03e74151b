/**
 * The module that driver.cpp drives. Verilator evaluates the logic behind a top-level input at every call, so all inputs
 * go through registers here: the memory's data by the clock, and the host's settings by a clock of their own.
 */
import type { Netlist, Node } from "../../hdl/netlist.ts";
import { totalWidth } from "../../hdl/storage-forms.ts";
import type { Harness } from "../../kernel/engine.ts";
import { PAGE_BITS, PAGE_TABLE_ADDRESS } from "../../kernel/main-memory.ts";
import { rangeOf } from "../expression.ts";
import { CLOCK, RESET, indented, listed } from "../module-text.ts";
import type { Module } from "../module.ts";
import type { Peeks } from "./peeks.ts";

export const HARNESS = "cordee_harness";
export const INSTANCE = "dut";

/** The first of each input's words among the settings, and the number of all. */
export function settingsLayout({ top }: Netlist): { starts: Map<Node, number>; words: number } {
  const starts = new Map<Node, number>();
  let words = 0;
  for (const { node } of top.nets.filter(({ kind, node }) => kind === "input" && node.width > 0)) {
    starts.set(node, words);
    words += Math.ceil(totalWidth(node) / 32);
  }
  return { starts, words: Math.max(words, 1) };
}

export function harnessFiles(netlist: Netlist, harness: Harness, top: Module, peeks: Peeks): Record<string, string> {
  const { memory, pause } = harness;
  const reads = memory?.reads ?? [];
  const readWords = reads.map(({ data }) => totalWidth(data) / 32);
  const writeWords = memory ? totalWidth(memory.write.data) / 32 : 1;
  const settings = settingsLayout(netlist);

  const inputs = [...settings.starts].flatMap(([node, start], index) => {
    const port = reads.findIndex(({ data }) => data === node);
    const width = totalWidth(node);
    const offset = readWords.slice(0, port).reduce((sum, words) => sum + words, 0);
    return [
      `reg ${rangeOf(width)}input_${index} = 0;`,
      port < 0
        ? `always @(posedge load) input_${index} <= settings[${32 * start} +: ${width}];`
        : `always @(posedge clk) if (read_enables[${port}]) input_${index} <= read_data[${32 * offset} +: ${width}];`,
    ];
  });
  const connections = [
    ...(top.isClocked ? [`.${CLOCK}(clk)`, `.${RESET}(reset)`] : []),
    ...[...settings.starts.keys()].map((node, index) => `.${top.signals.get(node) ?? ""}(input_${index})`),
  ];
  const packed = (nodes: readonly (Node | undefined)[]): string => {
    const names = nodes.flatMap((node) => (node ? [peeks.nameOf(node)] : []));
    return names.length === 0 ? "1'b0" : `{${names.toReversed().join(", ")}}`;
  };
  const failures = netlist.assertions.map((assertion) => peeks.nameOf(assertion));
  const outputs = {
    stop: [1, `{${packed([pause])}, ${["1'b0", ...failures].join(" | ")}}`],
    read_enables: [1, packed(reads.map(({ enable }) => enable))],
    read_addresses: [reads.length + 1, packed(reads.map(({ address }) => address))],
    write_enable: [1, packed([memory?.write.enable])],
    write_address: [1, packed([memory?.write.address])],
    write_data: [writeWords, packed([memory?.write.data])],
    write_strobes: [Math.ceil(writeWords / 8), packed([memory?.write.strobes])],
  } as const;

  const sized = (words: number): string => rangeOf(32 * Math.max(words, 1));
  const ports = [
    "input wire clk, reset, load",
    `input wire ${sized(settings.words)}settings`,
    `input wire ${sized(readWords.reduce((sum, words) => sum + words, 0))}read_data`,
    ...Object.entries(outputs).map(([name, [words]]) => `output wire ${sized(words)}${name}`),
  ];
  const body = [
    ...inputs,
    `${top.name} ${INSTANCE} (${connections.join(", ")});`,
    ...Object.entries(outputs).map(([name, [, value]]) => `assign ${name} = ${value};`),
    ...peeks.lines(),
  ];
  const constants = {
    PAGE_BITS,
    PAGE_TABLE_ADDRESS,
    READ_PORTS: reads.length,
    "READ_WORDS[]": `{${[...readWords, 0].join(", ")}}`,
    WRITE_WORDS: writeWords,
  };
  const lines = (...all: string[]): string => `${all.join("\n")}\n`;
  return {
    "harness.sv": lines(`module ${HARNESS} (`, ...indented(listed(ports)), ");", ...indented(body), "endmodule"),
    "harness.h": lines(...Object.entries(constants).map(([name, value]) => `constexpr uint32_t ${name} = ${value};`)),
  };
}

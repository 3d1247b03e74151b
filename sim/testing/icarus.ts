/** For tests: replays on the exported Verilog, in Icarus, what a simulation saw at a design's ports. */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Net, Netlist } from "../hdl/netlist.ts";
import { totalWidth } from "../hdl/storage-forms.ts";
import { probeShape, type ProbeWords } from "../kernel/engine.ts";
import { CycleTracer } from "../kernel/tracers.ts";
import { toVerilog } from "../verilog/export.ts";

/** Give it to a `Simulator` as its tracer. */
export class PortRecorder extends CycleTracer {
  declare readonly probes: readonly Net[];
  /** The cycles in which reset was held. */
  readonly resets = new Set<number>();
  /** For each cycle, the value of each port. */
  private readonly cycles: bigint[][] = [];
  private layout: readonly ProbeWords[] = [];

  constructor(private readonly netlist: Netlist) {
    super(netlist.top.nets.filter(({ kind, node }) => ["input", "output"].includes(kind) && node.width > 0));
  }

  override begin(layout: readonly ProbeWords[]): void {
    super.begin(layout);
    this.layout = layout;
  }

  protected override onCycle(): void {
    this.cycles.push(this.probes.map((_, port) => this.portValue(port)));
  }

  /** Returns a line for each output that differs in some cycle, then one with the number of cycles compared. */
  replayInIcarus(folder: string): string[] {
    const { text, top } = toVerilog(this.netlist);
    const ports = this.probes.map(({ kind, node }, index) => ({
      isInput: kind === "input",
      name: top.signals.get(node) ?? "",
      range: `[${totalWidth(node) - 1}:0]`,
      own: `port${index}`,
    }));
    const connections = [
      ...(top.isClocked ? [".clk(clk)", ".reset(reset)"] : []),
      ...ports.map(({ name, own }) => `.${name}(${own})`),
    ];
    const compare = ({ name, own }: (typeof ports)[number]): string =>
      `if (${own} !== ${own}s[cycle]) $display("cycle %0d: ${name} is %h, not %h", cycle, ${own}, ${own}s[cycle]);`;
    const bench = `module replay$;
      reg clk = 0, reset = 0;
      integer cycle;
      ${ports.map(({ isInput, range, own }) => `${isInput ? "reg" : "wire"} ${range} ${own};`).join("\n")}
      ${ports.map(({ range, own }) => `reg ${range} ${own}s [0:${this.cycles.length - 1}];`).join("\n")}
      ${top.name} dut (${connections.join(", ")});
      initial begin
        ${ports.map(({ own }) => `$readmemh("${own}.hex", ${own}s);`).join("\n")}
        for (cycle = 0; cycle < ${this.cycles.length}; cycle = cycle + 1) begin
          reset = ${["0", ...[...this.resets].map((cycle) => `cycle == ${cycle}`)].join(" || ")};
          ${ports.map(({ isInput, own }) => (isInput ? `${own} = ${own}s[cycle];` : "")).join("\n")}
          #1 ${ports.map((port) => (port.isInput ? "" : compare(port))).join("\n")}
          clk = 1;
          #1 clk = 0;
        end
        $display("compared %0d cycles", cycle);
      end
    endmodule`;
    ports.forEach(({ own }, port) => {
      writeFileSync(join(folder, `${own}.hex`), this.cycles.map((values) => values[port].toString(16)).join("\n"));
    });
    writeFileSync(join(folder, "design.v"), text);
    writeFileSync(join(folder, "replay.v"), bench);
    execFileSync("iverilog", ["-g2005", "-o", "replay.vvp", "design.v", "replay.v"], { cwd: folder });
    return execFileSync("vvp", ["-n", "replay.vvp"], { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 28 })
      .trim()
      .split("\n");
  }

  private portValue(port: number): bigint {
    const { width } = probeShape(this.probes[port]);
    return this.layout[port].reduceRight((upper, words) => (upper << BigInt(width)) | this.valueIn(words), 0n);
  }
}

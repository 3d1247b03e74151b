/** Decides which RAMs go into block RAM, and which into flip-flops. */
import { scopePath, type Netlist, type Ram } from "../hdl/netlist.ts";
import { laneMemories, totalWidth } from "../hdl/storage-forms.ts";
import { nameMatcher } from "../name-glob.ts";
import type { RamStyle } from "../verilog/rams.ts";
import { DEVICES, type Device, type DeviceName } from "./devices.ts";

/** The one rule: a RAM goes into block RAM if it fills more than this many bits of each block that it would take. */
export const BLOCK_WORTH_IN_BITS = 64;

/** Globs over the RAMs' dotted names. They overrule the rule; a RAM that both match goes into flip-flops. */
export type ForcedStyles = Partial<Record<RamStyle, readonly string[]>>;

export interface AreaOptions {
  readonly device: DeviceName;
  readonly force?: ForcedStyles;
  /** The name that the top block has in the design for which `force` was written. */
  readonly within?: string;
}

export interface Placement {
  /** Dotted, from below the top block. */
  readonly name: string;
  readonly depth: number;
  readonly width: number;
  readonly style: RamStyle;
  readonly forced: boolean;
  /** The shape in which its blocks are used, or would be. */
  readonly blockShape: Device["ramShapes"][number];
}

export function forcedStyle(name: string, force: ForcedStyles = {}): RamStyle | undefined {
  return (["flip-flops", "block"] as const).find((style) => force[style]?.some((glob) => nameMatcher(glob)(name)));
}

export function namedRams({ scopes }: Netlist, within?: string): Map<Ram, string> {
  const outer = within === undefined ? [] : [within];
  return new Map(
    scopes.flatMap((scope) =>
      scope.rams.map((ram) => [ram, [...outer, ...scopePath(scope).slice(1), ram.name].join(".")]),
    ),
  );
}

export function placeRams(netlist: Netlist, { device, force, within }: AreaOptions): Map<Ram, Placement> {
  const { ramShapes } = DEVICES[device];
  const place = (ram: Ram, name: string): Placement => {
    const { depth } = ram;
    const width = ram.fields.reduce((sum, { node }) => sum + totalWidth(node), 0);
    const memoryWidth = width / Math.max(laneMemories(ram), 1);
    const blocksIn = ([rows, bits]: Placement["blockShape"]): number =>
      Math.ceil(depth / rows) * Math.ceil(memoryWidth / bits);
    // Of shapes that tie, the widest that is deep enough needs no multiplexer behind it.
    const blockShape = ramShapes.reduce((best, shape) =>
      blocksIn(shape) < blocksIn(best) || (blocksIn(shape) === blocksIn(best) && best[0] < depth) ? shape : best,
    );
    const forced = forcedStyle(name, force);
    const byRule = depth * memoryWidth > BLOCK_WORTH_IN_BITS * blocksIn(blockShape) ? "block" : "flip-flops";
    // One entry has no address, and is a register whatever is asked.
    const style = depth === 1 ? "flip-flops" : (forced ?? byRule);
    return { name, depth, width, style, forced: style === forced, blockShape };
  };
  return new Map([...namedRams(netlist, within)].map(([ram, name]) => [ram, place(ram, name)]));
}

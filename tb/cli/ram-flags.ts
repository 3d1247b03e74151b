import type { Options } from "yargs";
import { matchesRam, type ForcedStyles } from "../../sim/area/ram-placement.ts";
import { UsageError, suggestion } from "../../sim/usage-error.ts";
import { textFlag, type Flags } from "./flags.ts";

export const RAM_FLAGS: Record<string, Options> = {
  "block-ram": textFlag("RAMs:", "Put the RAMs that match this glob into block RAM; may be repeated"),
  "flip-flops": textFlag("RAMs:", "Put the RAMs that match this glob, such as 'tracker.*', into flip-flops"),
};

/** Refuses a glob that matches none of `ramNames`. */
export function forcedStylesFrom(flags: Flags, ramNames: readonly string[]): ForcedStyles {
  const globsOf = (flag: string): string[] =>
    flags.list(flag).map((glob) => {
      if (ramNames.some((name) => matchesRam(glob, name))) return glob;
      throw new UsageError(`--${flag} ${JSON.stringify(glob)} matches no RAM. ${suggestion(glob, ramNames)}`);
    });
  return { block: globsOf("block-ram"), "flip-flops": globsOf("flip-flops") };
}

import type { ForcedStyles } from "../../sim/area/ram-placement.ts";
import { nameMatcher } from "../../sim/name-glob.ts";
import { UsageError, suggestion } from "../../sim/usage-error.ts";
import type { Flags } from "./flags.ts";

/** Refuses a glob that matches no RAM. */
export function forcedStylesFrom(flags: Flags, namesOfRams: () => readonly string[]): ForcedStyles {
  const globsOf = (flag: string): string[] =>
    flags.list(flag).map((glob) => {
      const ramNames = namesOfRams();
      if (ramNames.some(nameMatcher(glob))) return glob;
      throw new UsageError(`--${flag} ${JSON.stringify(glob)} matches no RAM. ${suggestion(glob, ramNames)}`);
    });
  return { block: globsOf("block-ram"), "flip-flops": globsOf("flip-flops") };
}

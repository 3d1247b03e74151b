/** Turns flags, a preset and a configuration file into a `Config`. */
import type { Options } from "yargs";
import { DEFAULT_CONFIG, OPTIONS, PRESETS, type Config } from "../../hw/config.ts";
import { UsageError, suggestion } from "../../sim/usage-error.ts";
import { readJsonObject } from "./json-file.ts";
import { choose, textFlag, type Flags } from "./flags.ts";

const group = "Hardware:";
const PRESET_NAMES = Object.keys(PRESETS) as (keyof typeof PRESETS)[];
const OPTION_NAMES = Object.keys(OPTIONS) as (keyof Config)[];

export const HARDWARE_FLAGS: Record<string, Options> = {
  ...Object.fromEntries(
    Object.entries(OPTIONS).map(([name, { summary, values, default: usual }]) => [
      name,
      { ...textFlag(group, `${summary}: ${values.join(", ")}`), defaultDescription: String(usual) },
    ]),
  ),
  preset: textFlag(group, `A named set of these options, which the others override: ${PRESET_NAMES.join(", ")}`),
  config: textFlag(group, "A JSON file with these options as keys; flags override it"),
};

export function configFrom(flags: Flags): Config {
  const path = flags.text("config");
  const file = path === undefined ? {} : readJsonObject(path);
  const keys = [...OPTION_NAMES, "preset"];
  const unknown = Object.keys(file).find((key) => !keys.includes(key));
  if (unknown !== undefined)
    throw new UsageError(`${path} has the unknown key ${JSON.stringify(unknown)}. ${suggestion(unknown, keys)}`);

  const chosen = <Value>(name: string, values: readonly Value[]): Value | undefined => {
    const inFile = file[name] === undefined ? undefined : choose(`${name} in ${path}`, file[name], values);
    return flags.choice(name, values) ?? inFile;
  };
  const preset = chosen("preset", PRESET_NAMES);
  const base: Config = { ...DEFAULT_CONFIG, ...(preset && PRESETS[preset]) };
  return Object.fromEntries(
    OPTION_NAMES.map((name) => [name, chosen<unknown>(name, OPTIONS[name].values) ?? base[name]]),
  ) as Config;
}

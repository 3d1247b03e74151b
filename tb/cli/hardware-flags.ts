/** Turns flags, a preset and a configuration file into a `Config`. */
import type { Options } from "yargs";
import { DEFAULT_CONFIG, OPTIONS, OPTION_NAMES, PRESETS, faultOf, type Config } from "../../hw/config.ts";
import { UsageError, suggestion } from "../../sim/usage-error.ts";
import { readJsonObject } from "./json-file.ts";
import { choose, textFlag, type Flags } from "./flags.ts";

const group = "Hardware:";
const PRESET_NAMES = Object.keys(PRESETS) as (keyof typeof PRESETS)[];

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

export function configFrom(flags: Flags, usual: Partial<Config> = {}): Config {
  const base = { ...DEFAULT_CONFIG, ...usual, ...givenByFile(flags) };
  return buildable(configOf((name) => flags.choice<unknown>(name, OPTIONS[name].values) ?? base[name]));
}

/** Every combination of the values that the flags list. `usual` lists values for the options that the user leaves out. */
export function configsFrom(flags: Flags, usual: { [Name in keyof Config]?: Config[Name][] } = {}): Config[] {
  const given = givenByFile(flags);
  return OPTION_NAMES.reduce(
    (configs, name) => {
      const listed = flags.list(name).map((item) => choose<unknown>(`--${name}`, item, OPTIONS[name].values));
      const values = listed.length > 0 ? [...new Set(listed)] : name in given ? undefined : usual[name];
      return values ? configs.flatMap((config) => values.map((value) => ({ ...config, [name]: value }))) : configs;
    },
    [{ ...DEFAULT_CONFIG, ...given }],
  );
}

export function buildable(config: Config): Config {
  const fault = faultOf(config);
  if (fault) throw new UsageError(fault);
  return config;
}

function configOf(valueOf: (name: keyof Config) => unknown): Config {
  return Object.fromEntries(OPTION_NAMES.map((name) => [name, valueOf(name)])) as Config;
}

/** What --config and --preset set. */
function givenByFile(flags: Flags): Partial<Config> {
  const path = flags.text("config");
  const { preset: presetInFile, ...file } = path === undefined ? {} : readJsonObject(path);
  const options = Object.entries(file).map(([key, value]): [string, unknown] => {
    const name = OPTION_NAMES.find((known) => known === key);
    if (name) return [name, choose<unknown>(`${name} in ${path}`, value, OPTIONS[name].values)];
    const hint = suggestion(key, [...OPTION_NAMES, "preset"]);
    throw new UsageError(`${path} has the unknown key ${JSON.stringify(key)}. ${hint}`);
  });
  const inFile = presetInFile === undefined ? undefined : choose(`preset in ${path}`, presetInFile, PRESET_NAMES);
  const preset = flags.choice("preset", PRESET_NAMES) ?? inFile;
  return { ...(preset && PRESETS[preset]), ...Object.fromEntries(options) };
}

import { OPTION_NAMES, type Config } from "../../hw/config.ts";

/** The options in which the configurations differ. */
export function varyingOptions(configs: readonly Config[]): (keyof Config)[] {
  return OPTION_NAMES.filter((name) => configs.some((config) => config[name] !== configs[0][name]));
}

/** Such as "8 lanes, path-list". */
export function labelOf(config: Config, names: readonly (keyof Config)[]): string {
  const words = (name: keyof Config): string => {
    const value = config[name];
    if (typeof value === "number") return `${value} ${value === 1 ? name.replace(/s$/, "") : name}`;
    return name === "tracker" || name === "isa" ? value : `${name} ${value}`;
  };
  return names.map(words).join(", ");
}

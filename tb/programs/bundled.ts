import { fileURLToPath } from "node:url";

/** The path of a program that comes with Cordée, such as `gcd` or `acceptance/dense`. */
export function bundledProgram(name: string): string {
  return fileURLToPath(new URL(`${name}.elf`, import.meta.url));
}

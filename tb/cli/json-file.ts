import { readFileSync } from "node:fs";
import { UsageError, withFile } from "../../sim/usage-error.ts";
import { fileWriter } from "./output-file.ts";

/** Reads a file that a user typed, in UTF-8 or UTF-16, with or without a byte-order mark. */
export function readJsonObject(path: string): Record<string, unknown> {
  const bytes = withFile("read", path, () => readFileSync(path));
  const encoding =
    bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : "utf-8";
  const example = 'Write it like {"warps": 4, "lanes": 16}.';
  let value: unknown;
  try {
    value = JSON.parse(new TextDecoder(encoding).decode(bytes));
  } catch (error) {
    throw new UsageError(
      `${path} is not valid JSON (${(error as Error).message.replace(/\p{Cc}+/gu, " ")}). ${example}`,
    );
  }
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new UsageError(`${path} does not hold a JSON object. ${example}`);
}

export function jsonWriter(path: string): (value: unknown) => void {
  const write = fileWriter(path);
  return (value) => write(`${JSON.stringify(value, undefined, 2)}\n`);
}

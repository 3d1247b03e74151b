/** For tests that need a program from outside npm, or a place to write. */
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { afterAll } from "vitest";

/** True, after saying so, if `tests` must be left out for want of a tool. Under CI that is an error. */
export function lacks(tools: readonly string[], tests: string): boolean {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const missing = tools.filter((tool) => !folders.some((folder) => existsSync(join(folder, tool)))).join(", ");
  if (missing === "") return false;
  if (process.env.CI) throw new Error(`${missing} must be installed for: ${tests}`);
  process.stderr.write(`Left out, as ${missing} is not installed: ${tests}\n`);
  return true;
}

/** A folder that lasts until the end of the test file. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "cordee-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

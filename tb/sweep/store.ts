import { randomUUID } from "node:crypto";
import { accessSync, constants, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { withFile } from "../../sim/usage-error.ts";
import type { KeyedTask, Point } from "./point.ts";

/** A file for each point, named by its key. Many processes may share the folder, and any may be killed. */
export class PointStore {
  private readonly folder: string;

  constructor(out: string) {
    this.folder = join(out, "points");
    withFile("write", this.folder, () => {
      mkdirSync(this.folder, { recursive: true });
      accessSync(this.folder, constants.W_OK);
    });
  }

  /** A file that is damaged counts as absent. */
  read(task: KeyedTask): Point | undefined {
    try {
      const { key, point } = JSON.parse(readFileSync(this.pathOf(task), "utf8")) as { key: string; point: Point };
      const isWhole = key === task.key && typeof point.exitCode === "number";
      return isWhole ? { ...point, program: task.program.path, config: task.config } : undefined;
    } catch {
      return undefined;
    }
  }

  /** The stored result. A stored failure is removed, so that the point is tried again. */
  resume(task: KeyedTask): Point | undefined {
    const point = this.read(task);
    if (point?.status !== "error") return point;
    rmSync(this.pathOf(task), { force: true });
    return undefined;
  }

  write(task: KeyedTask, point: Point): void {
    const [path, partial] = [this.pathOf(task), join(this.folder, `.${randomUUID()}.partial`)];
    withFile("write", path, () => {
      writeFileSync(partial, `${JSON.stringify({ schema: 1, key: task.key, point })}\n`, { flush: true });
      renameSync(partial, path);
    });
  }

  private pathOf({ key }: KeyedTask): string {
    return join(this.folder, `${key}.json`);
  }
}

/** Runs Verilator and the C++ compiler, and keeps what they make. */
import { spawnSync } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync } from "node:fs";
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import envPaths from "env-paths";
import { isOnPath } from "../../on-path.ts";
import { UsageError, withFile } from "../../usage-error.ts";
import { HARNESS } from "./harness.ts";

const require = createRequire(import.meta.url);

const CURE = "Install Verilator 5, make and a C++ compiler (on Debian: apt-get install verilator make g++)";
const OPTIMISE = "-O3 -march=native";
const FLAGS = [
  ...["--cc", "--exe", "--build", "--top-module", HARNESS, "--Mdir", "out", "-o", "model.node"],
  ...["-O3", "--x-assign", "fast", "--x-initial", "fast", "--noassert", "-Wno-fatal", "-Wno-lint", "-Wno-style"],
  ...["-CFLAGS", "-std=c++17 -fPIC -fvisibility=hidden -fno-strict-aliasing -I.. -I../node"],
  ...["-LDFLAGS", process.platform === "darwin" ? "-shared -undefined dynamic_lookup" : "-shared"],
  ...["-MAKEFLAGS", `OPT_FAST='${OPTIMISE}' OPT_GLOBAL=-O2`],
];
const TRACE_FLAGS = ["--trace", "--trace-max-width", "1000000", "--trace-max-array", "1000000"];

/** Clang's models run about a tenth faster than GCC's, and are built sooner. */
export function compilerName(): string {
  return isOnPath("clang++") ? "clang++" : "g++";
}

/** Builds the addon for these sources unless the cache has it, and loads it. */
export function loadModel(sources: Record<string, string>, canTrace: boolean): unknown {
  const version = spawnSync("verilator", ["--version"], { encoding: "utf8" });
  if (version.status !== 0) throw new UsageError(`verilator was not found. ${CURE}, or use --engine wasm.`);

  const compiler = compilerName();
  const flags = [...FLAGS, "-MAKEFLAGS", `CXX=${compiler} LINK=${compiler}`, ...(canTrace ? TRACE_FLAGS : [])];
  const files = { ...sources, "driver.cpp": readFileSync(new URL("driver.cpp", import.meta.url), "utf8") };
  const identity = JSON.stringify([files, flags, version.stdout, cpus().at(0)?.model]);
  const folder = join(envPaths("cordee", { suffix: "" }).cache, "verilator");
  const path = join(folder, `${createHash("sha256").update(identity).digest("hex").slice(0, 32)}.node`);
  if (!existsSync(path)) {
    withFile("write", folder, () => mkdirSync(folder, { recursive: true }));
    if (process.stderr.isTTY)
      process.stderr.write("Building with Verilator. Later runs of this design start at once.\n");
    build(files, flags, path);
  }
  return require(path);
}

function build(files: Record<string, string>, flags: readonly string[], path: string): void {
  // Verilator's makefiles fail on a path with a space, so all that they need is copied here.
  const work = mkdtempSync(join(tmpdir(), "cordee-verilator-"));
  try {
    cpSync((require("node-api-headers") as { include_dir: string }).include_dir, join(work, "node"), {
      recursive: true,
    });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(work, name), text);
    const sources = Object.keys(files).filter((name) => !name.endsWith(".h"));
    const { status, stderr } = spawnSync("verilator", [...flags, "-j", `${availableParallelism()}`, ...sources], {
      cwd: work,
      encoding: "utf8",
      stdio: ["ignore", "ignore", "pipe"],
      maxBuffer: 2 ** 28,
    });
    if (status !== 0) {
      const complaints = stderr.trim().split("\n").slice(0, 12).join("\n");
      throw new UsageError(`the Verilator build failed. ${CURE}, or use --engine wasm.\n${complaints}`);
    }
    // Another run may be loading the same model, and must never see half of it.
    const draft = `${path}.${randomUUID()}`;
    withFile("write", path, () => {
      copyFileSync(join(work, "out", "model.node"), draft);
      renameSync(draft, path);
    });
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

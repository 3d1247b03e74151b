/** The output and exit calls of RISC-V semihosting, which takes its operations from Arm's. */
import type { MainMemory } from "../../sim/kernel/main-memory.ts";
import { exited, stopped, type Ending } from "./ending.ts";

export type Output = (stream: "stdout" | "stderr", bytes: Uint8Array) => void;

/** The two instructions around an `ebreak` that mark it as a call. */
const BEFORE = 0x01f01013;
const AFTER = 0x40705013;

const Operation = {
  open: 0x01,
  close: 0x02,
  writeChar: 0x03,
  writeString: 0x04,
  write: 0x05,
  exit: 0x18,
  exitExtended: 0x20,
};
const APPLICATION_EXIT = 0x20026;
const FAILURE = -1;
const Handle = { stdin: 0, stdout: 1, stderr: 2 };
const CHUNK_BYTES = 1 << 16;

export function isSemihostingCall(memory: MainMemory, pc: number): boolean {
  return memory.readWord(pc - 4) === BEFORE && memory.readWord(pc + 4) === AFTER;
}

/** Makes one call. Returns the new value of a0, or how the run ends. */
export function semihost(memory: MainMemory, output: Output, operation: number, argument: number): number | Ending {
  const parameter = (index: number): number => memory.readWord(argument + 4 * index);
  switch (operation) {
    case Operation.open: {
      // Only the console, `:tt`, can be opened. The mode picks the stream: read, write or append.
      const isConsole = parameter(2) === 3 && Buffer.from(memory.read(parameter(0), 3)).toString() === ":tt";
      return (isConsole ? [Handle.stdin, Handle.stdout, Handle.stderr].at(parameter(1) >>> 2) : undefined) ?? FAILURE;
    }
    case Operation.close:
      return parameter(0) <= Handle.stderr ? 0 : FAILURE;
    case Operation.writeChar:
      output("stdout", memory.read(argument, 1));
      return 0;
    case Operation.writeString:
      output("stdout", readString(memory, argument));
      return 0;
    case Operation.write: {
      const [handle, start, length] = [0, 1, 2].map(parameter);
      if (handle !== Handle.stdout && handle !== Handle.stderr) return length;
      for (let done = 0; done < length; done += CHUNK_BYTES) {
        output(
          handle === Handle.stdout ? "stdout" : "stderr",
          memory.read(start + done, Math.min(CHUNK_BYTES, length - done)),
        );
      }
      return 0;
    }
    case Operation.exit:
      return exited(argument === APPLICATION_EXIT ? 0 : 1);
    case Operation.exitExtended:
      return exited(parameter(0) === APPLICATION_EXIT ? parameter(1) | 0 : 1);
    default:
      return stopped(
        "trap",
        `semihosting call 0x${operation.toString(16)} is not supported; only console output and exit are.`,
      );
  }
}

function readString(memory: MainMemory, start: number): Uint8Array {
  const STEP = 256;
  for (let length = 0; ; length += STEP) {
    const end = memory.read(start + length, STEP).indexOf(0);
    if (end >= 0) return memory.read(start, length + end);
  }
}

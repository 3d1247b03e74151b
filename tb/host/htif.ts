import { exited, stopped, type Ending } from "./ending.ts";
import { STDIN, STDOUT } from "./files.ts";
import { hexWord } from "./symbols.ts";
import { SystemCall, type Service } from "./system-calls.ts";
import type { World } from "./world.ts";

/** The proxy is given the length of a path after the path. */
const WITH_PATH_LENGTH = [SystemCall.openat, SystemCall.fstatat, SystemCall.faccessat, SystemCall.unlinkat];

/** The upper half of a request: its device and its command. */
const Command = { system: 0, readChar: 0x0100_0000, writeChar: 0x0101_0000 };

/**
 * The host-target interface of Spike and riscv-tests: a program asks for something by writing the 64-bit word `tohost`.
 * RV32 writes it in halves, in either order, and a request is complete when both are written. Some programs write only
 * one; polling finds those.
 */
export class Htif {
  private readonly written = new Set<number>();
  private polls = 0;

  constructor(
    private readonly world: World,
    private readonly services: Partial<Record<number, Service>>,
    private readonly tohost: number,
    private readonly fromhost: number | undefined,
  ) {}

  /** The core has written to these addresses, a word at each. */
  note(addresses: readonly number[]): void {
    for (const address of addresses)
      if (address === this.tohost || address === this.tohost + 4) this.written.add(address);
  }

  poll(): void {
    this.polls += Number(this.isPending);
  }

  get isPending(): boolean {
    return this.written.size > 0;
  }

  get isDue(): boolean {
    return this.written.size === 2 || this.polls >= 2;
  }

  serve(): Ending | undefined {
    const { world } = this;
    const [payload, command] = world.readWords(this.tohost, 2);
    // Half a request that has no payload yet is waiting for it.
    const isRequest = payload !== 0 || this.written.size === 2;
    const answer = isRequest && (payload !== 0 || command !== 0) ? this.perform(command, payload) : undefined;
    if (typeof answer === "object") return answer;
    this.polls = 0;
    this.written.clear();
    if (isRequest) world.writeWords(this.tohost, [0, 0]);
    if (answer !== undefined && this.fromhost !== undefined) world.writeWords(this.fromhost, [answer, command]);
    return undefined;
  }

  /** Returns the payload of the answer, if there is one. */
  private perform(command: number, payload: number): number | Ending | undefined {
    const { world } = this;
    switch (command) {
      case Command.system:
        return payload % 2 === 1 ? exited(payload >>> 1) : this.proxy(payload);
      case Command.writeChar:
        world.files.write(STDOUT, Uint8Array.of(payload));
        return undefined;
      case Command.readChar: {
        const byte = world.files.read(STDIN, 1).at(0);
        return byte === undefined ? undefined : 0x100 | byte;
      }
      default:
        return stopped(
          "trap",
          `the HTIF request ${hexWord(command)}${hexWord(payload).slice(2)} is for no device that the host has. Use the console or a system call.`,
        );
    }
  }

  /** The block holds a call's number and arguments as 64-bit words. The result takes the place of the number. */
  private proxy(block: number): number | Ending {
    const [number, ...given] = this.world.readWords(block, 12).filter((_, index) => index % 2 === 0);
    if (WITH_PATH_LENGTH.includes(number)) given.splice(2, 1);
    const result =
      this.services[number]?.call(given) ??
      stopped(
        "trap",
        `HTIF was asked for the system call ${number}, which the host lacks. Check the block at ${hexWord(block)}.`,
      );
    if (typeof result === "object") return result;
    this.world.writeWords(block, [result, result < 0 ? -1 : 0]);
    return 1;
  }
}

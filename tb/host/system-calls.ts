/** The system calls of newlib's RISC-V port. They come by `ecall`, or through HTIF's proxy. */
import { exited, type Ending } from "./ending.ts";
import { ERRNO, FileError, type OpenMode } from "./files.ts";
import { CYCLES_PER_SECOND, wordsOf, type World } from "./world.ts";

export interface Service {
  /** How many registers it reads, from a0 on. */
  readonly arity: number;
  /** Returns the new a0, or how the run ends. */
  call(given: readonly number[]): number | Ending;
}

// prettier-ignore
export const SystemCall = {
  unlinkat: 35, faccessat: 48, openat: 56, close: 57, lseek: 62, read: 63, write: 64, writev: 66, fstatat: 79,
  fstat: 80, exit: 93, exit_group: 94, gettimeofday: 169, getpid: 172, brk: 214, clock_gettime64: 403,
  open: 1024, unlink: 1026, access: 1033, stat: 1038,
};

const FileType = { terminal: 0o020000, folder: 0o040000, regular: 0o100000 };
const MAX_VECTORS = 1024;

/** The services by their numbers. */
export function systemCalls(world: World): Partial<Record<number, Service>> {
  const { files, layout } = world;
  let programBreak = layout.heap;

  const exit = (code: number): Ending => exited(code | 0);
  const describe = (address: number, type: number, size: number): 0 => {
    // Linux's `struct stat`, as far as st_blocks.
    const words = new Array<number>(18).fill(0);
    world.writeWords(
      address,
      Object.assign(words, { 4: type | 0o644, 5: 1, 12: size, 14: 512, 16: Math.ceil(size / 512) }),
    );
    return 0;
  };
  const stat = (path: number, address: number): 0 => {
    const stats = files.stat(world.readText(path));
    return describe(address, stats.isDirectory() ? FileType.folder : FileType.regular, stats.size);
  };
  const giveTime = (address: number, partsPerSecond: number): 0 => {
    const seconds = world.cycle / CYCLES_PER_SECOND;
    world.writeWords(address, [...wordsOf(Math.floor(seconds)), Math.floor((seconds % 1) * partsPerSecond), 0]);
    return 0;
  };
  const write = (handle: number, address: number, length: number): number => {
    if (length >= 2 ** 31) throw new FileError(ERRNO.EINVAL);
    world.writeFile(handle, address, length);
    return length;
  };
  const access = (path: number): 0 => (files.stat(world.readText(path)), 0);
  const unlink = (path: number): 0 => (files.remove(world.readText(path)), 0);
  const open = (path: number, flags: number): number => files.open(world.readText(path), openModeOf(flags));

  return {
    [SystemCall.unlinkat]: service((_folder, path) => unlink(path)),
    [SystemCall.faccessat]: service((_folder, path) => access(path)),
    [SystemCall.openat]: service((_folder, path, flags) => open(path, flags)),
    [SystemCall.close]: service((handle) => (files.close(handle), 0)),
    [SystemCall.lseek]: service((handle, offset, whence) => {
      if (whence > 2) throw new FileError(ERRNO.EINVAL);
      return files.seek(handle, offset | 0, (["start", "here", "end"] as const)[whence]);
    }),
    [SystemCall.read]: service((handle, address, most) => world.readFile(handle, address, most)),
    [SystemCall.write]: service(write),
    [SystemCall.writev]: service((handle, vectors, count) => {
      if (count > MAX_VECTORS) throw new FileError(ERRNO.EINVAL);
      const starts = Array.from({ length: count }, (_, index) => vectors + 8 * index);
      return starts.reduce((sum, at) => sum + write(handle, world.readWord(at), world.readWord(at + 4)), 0);
    }),
    [SystemCall.fstatat]: service((_folder, path, address) => stat(path, address)),
    [SystemCall.fstat]: service((handle, address) => {
      const size = files.sizeOf(handle);
      return describe(address, size === undefined ? FileType.terminal : FileType.regular, size ?? 0);
    }),
    [SystemCall.exit]: service(exit),
    [SystemCall.exit_group]: service(exit),
    [SystemCall.gettimeofday]: service((address) => giveTime(address, 1e6)),
    [SystemCall.getpid]: service(() => 1),
    [SystemCall.brk]: service((wanted) =>
      wanted >= layout.heap && wanted <= layout.heapLimit ? (programBreak = wanted) : programBreak,
    ),
    [SystemCall.clock_gettime64]: service((_clock, address) => giveTime(address, 1e9)),
    [SystemCall.open]: service(open),
    [SystemCall.unlink]: service(unlink),
    [SystemCall.access]: service(access),
    [SystemCall.stat]: service(stat),
  };
}

function service(perform: (...given: number[]) => number | Ending): Service {
  const call: Service["call"] = (given) => {
    try {
      return perform(...given);
    } catch (error) {
      if (error instanceof FileError) return -error.errno;
      throw error;
    }
  };
  return { arity: perform.length, call };
}

/** Newlib may pass its own flags, which differ from Linux's. Its O_CREAT is Linux's O_TRUNC, which seldom comes alone. */
function openModeOf(flags: number): OpenMode {
  const has = (bit: number): boolean => (flags & bit) !== 0;
  const access = { reads: (flags & 3) !== 1, writes: (flags & 3) !== 0 };
  return has(0x200) && !has(0x40)
    ? { ...access, creates: true, truncates: has(0x400), appends: has(0x8), mustBeNew: has(0x800) }
    : { ...access, creates: has(0x40), truncates: has(0x200), appends: has(0x400), mustBeNew: has(0x80) };
}

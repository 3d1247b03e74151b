/** The files that a program can reach: its three streams, and what lies beneath one folder. */
import * as fs from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { UsageError, withFile } from "../../sim/usage-error.ts";
import type { Input } from "./input.ts";

export type Output = (stream: "stdout" | "stderr", bytes: Uint8Array) => void;

/** The numbers that Linux, newlib and picolibc share. */
// prettier-ignore
export const ERRNO = {
  EPERM: 1, ENOENT: 2, EIO: 5, EBADF: 9, EACCES: 13, EEXIST: 17, ENOTDIR: 20, EISDIR: 21, EINVAL: 22, EMFILE: 24, ENOSPC: 28,
  ESPIPE: 29, EROFS: 30,
};

/** A call that fails, as the program is to see it. */
export class FileError extends Error {
  constructor(readonly errno: number) {
    super(`errno ${errno}`);
  }
}

export interface OpenMode {
  readonly reads: boolean;
  readonly writes: boolean;
  readonly creates?: boolean;
  readonly truncates?: boolean;
  readonly appends?: boolean;
  readonly mustBeNew?: boolean;
}

export type Stream = "stdin" | "stdout" | "stderr";
type OpenFile = { descriptor: number; position: number; appends: boolean } | { bytes: Uint8Array; position: number };

/** The handles of the streams. */
export const [STDIN, STDOUT, STDERR] = [0, 1, 2];

const MAX_OPEN_FILES = 256;

export class Files {
  /** The first path that was refused. */
  refused: string | undefined;
  private readonly root: string | undefined;
  private readonly handles: (Stream | OpenFile | undefined)[] = ["stdin", "stdout", "stderr"];

  constructor(
    folder: string | undefined,
    private readonly input: Input,
    private readonly output: Output,
  ) {
    this.root = folder === undefined ? undefined : withFile("read", folder, () => fs.realpathSync(folder));
    if (this.root !== undefined && !fs.statSync(this.root).isDirectory())
      throw new UsageError(`--dir ${folder} is not a folder. Name the folder that the program may use.`);
  }

  open(path: string, mode: OpenMode): number {
    const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_TRUNC, O_APPEND, O_EXCL, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
    const access = mode.writes ? (mode.reads ? O_RDWR : O_WRONLY) : O_RDONLY;
    const extras = [
      mode.creates && O_CREAT,
      mode.truncates && O_TRUNC,
      mode.appends && O_APPEND,
      mode.mustBeNew && O_EXCL,
    ];
    // A link that is still there after `locate` dangles, and may point anywhere.
    const flags = extras.reduce<number>((all, flag) => all | Number(flag), access | O_NOFOLLOW | O_NONBLOCK);
    const handle = this.freeHandle();
    this.handles[handle] = {
      descriptor: attempt(() => fs.openSync(this.locate(path), flags)),
      position: 0,
      appends: mode.appends === true,
    };
    return handle;
  }

  /** Another handle for a stream, or one for some fixed bytes. */
  openSpecial(content: Stream | Uint8Array): number {
    const handle = this.freeHandle();
    this.handles[handle] = typeof content === "string" ? content : { bytes: content, position: 0 };
    return handle;
  }

  close(handle: number): void {
    const file = this.fileOf(handle);
    if (typeof file === "object" && "descriptor" in file) fs.closeSync(file.descriptor);
    // The three streams stay open, as the harts share them.
    if (handle > STDERR) this.handles[handle] = undefined;
  }

  closeAll(): void {
    this.handles.forEach((file, handle) => file && this.close(handle));
  }

  read(handle: number, most: number): Uint8Array {
    const file = this.fileOf(handle);
    if (file === "stdin") return this.input.take(most);
    if (typeof file === "string") throw new FileError(ERRNO.EBADF);
    const bytes = new Uint8Array(Math.max(0, Math.min(most, (this.sizeOf(handle) ?? 0) - file.position)));
    if ("bytes" in file) bytes.set(file.bytes.subarray(file.position, file.position + bytes.length));
    const count =
      "bytes" in file
        ? bytes.length
        : attempt(() => fs.readSync(file.descriptor, bytes, 0, bytes.length, file.position));
    file.position += count;
    return bytes.subarray(0, count);
  }

  write(handle: number, bytes: Uint8Array): void {
    const file = this.fileOf(handle);
    if (file === "stdout" || file === "stderr") return this.output(file, bytes);
    if (file === "stdin" || "bytes" in file) throw new FileError(ERRNO.EBADF);
    if (file.appends) file.position = this.sizeOf(handle) ?? 0;
    file.position += attempt(() => fs.writeSync(file.descriptor, bytes, 0, bytes.length, file.position));
  }

  /** Returns the new position. */
  seek(handle: number, offset: number, from: "start" | "here" | "end"): number {
    const file = this.fileOf(handle);
    if (typeof file === "string") throw new FileError(ERRNO.ESPIPE);
    const position = offset + { start: 0, here: file.position, end: this.sizeOf(handle) ?? 0 }[from];
    if (position < 0) throw new FileError(ERRNO.EINVAL);
    return (file.position = position);
  }

  /** A stream has none. */
  sizeOf(handle: number): number | undefined {
    const file = this.fileOf(handle);
    if (typeof file === "string") return undefined;
    return "bytes" in file ? file.bytes.length : fs.fstatSync(file.descriptor).size;
  }

  stat(path: string): fs.Stats {
    return attempt(() => fs.lstatSync(this.locate(path)));
  }

  remove(path: string): void {
    attempt(() => fs.unlinkSync(this.locate(path, false)));
  }

  rename(from: string, to: string): void {
    attempt(() => fs.renameSync(this.locate(from, false), this.locate(to, false)));
  }

  private freeHandle(): number {
    const free = this.handles.indexOf(undefined);
    if (free < 0 && this.handles.length >= MAX_OPEN_FILES) throw new FileError(ERRNO.EMFILE);
    return free < 0 ? this.handles.length : free;
  }

  private fileOf(handle: number): Stream | OpenFile {
    const file = this.handles[handle];
    if (file === undefined) throw new FileError(ERRNO.EBADF);
    return file;
  }

  /** The real path, which must lie beneath the root once links are followed. */
  private locate(path: string, followsLastLink = true): string {
    const { root } = this;
    const isInside = (real: string): boolean => root !== undefined && (real + sep).startsWith(join(root, sep));
    const named = resolve(root ?? "", path);
    const real =
      isInside(named) &&
      (followsLastLink && fs.existsSync(named)
        ? fs.realpathSync(named)
        : join(fs.realpathSync(dirname(named)), basename(named)));
    if (real !== false && isInside(real) && (followsLastLink || real !== root)) return real;
    this.refused ??= path;
    throw new FileError(ERRNO.EACCES);
  }
}

function attempt<T>(operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    if (error instanceof FileError) throw error;
    const known: Partial<Record<string, number>> = ERRNO;
    throw new FileError(known[(error as NodeJS.ErrnoException).code ?? ""] ?? ERRNO.EIO);
  }
}

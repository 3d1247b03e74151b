import { closeSync, mkdirSync, openSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { withFile } from "../usage-error.ts";

const BUFFER_BYTES = 1 << 20;
const ZERO = "0".charCodeAt(0);
/** The four digits of each nibble, as one word. */
const NIBBLES = Uint32Array.from({ length: 16 }, (_, nibble) =>
  Buffer.from(nibble.toString(2).padStart(4, "0")).readUInt32LE(),
);

/** Buffered ASCII output to a file, in constant memory. Call `reserve` ahead of a run of `byte` and `binary`. */
export class ByteStream {
  private readonly file: number;
  private buffer = Buffer.alloc(BUFFER_BYTES);
  private view = new DataView(this.buffer.buffer);
  private length = 0;

  constructor(private readonly path: string) {
    this.file = withFile("write", path, () => {
      mkdirSync(dirname(path), { recursive: true });
      return openSync(path, "w");
    });
  }

  reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    this.flush();
    if (bytes <= this.buffer.length) return;
    this.buffer = Buffer.alloc(bytes);
    this.view = new DataView(this.buffer.buffer);
  }

  text(text: string): void {
    this.reserve(text.length);
    this.length += this.buffer.write(text, this.length, "latin1");
  }

  byte(code: number): void {
    this.buffer[this.length++] = code;
  }

  /** The lowest `digits` bits of `word`. */
  binary(word: number, digits: number): void {
    const { buffer, view } = this;
    let { length } = this;
    for (; digits % 4 !== 0; digits--) buffer[length++] = ZERO + ((word >>> (digits - 1)) & 1);
    for (; digits > 0; digits -= 4, length += 4) view.setUint32(length, NIBBLES[(word >>> (digits - 4)) & 15], true);
    this.length = length;
  }

  close(): void {
    this.flush();
    closeSync(this.file);
  }

  private flush(): void {
    const { length } = this;
    this.length = 0;
    for (let done = 0; done < length;) {
      done += withFile("write", this.path, () => writeSync(this.file, this.buffer, done, length - done));
    }
  }
}

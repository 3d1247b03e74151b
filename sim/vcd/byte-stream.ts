import { closeSync, mkdirSync, openSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { withFile } from "../usage-error.ts";

const FLUSH_AT_LENGTH = 1 << 16;

/** Buffered output to a file, in constant memory. */
export class ByteStream {
  private readonly file: number;
  private waiting = "";

  constructor(private readonly path: string) {
    this.file = withFile("write", path, () => {
      mkdirSync(dirname(path), { recursive: true });
      return openSync(path, "w");
    });
  }

  text(text: string): void {
    this.waiting += text;
    if (this.waiting.length >= FLUSH_AT_LENGTH) this.flush();
  }

  /** Writes at once, without a copy. */
  write(bytes: Uint8Array): void {
    this.flush();
    for (let done = 0; done < bytes.length;)
      done += withFile("write", this.path, () => writeSync(this.file, bytes, done));
  }

  close(): void {
    this.flush();
    closeSync(this.file);
  }

  private flush(): void {
    const { waiting } = this;
    this.waiting = "";
    if (waiting !== "") this.write(Buffer.from(waiting));
  }
}

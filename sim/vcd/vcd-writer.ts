import { END_OF_CYCLE, type Probe, type ProbeWords } from "../kernel/engine.ts";
import type { Tracer } from "../kernel/simulator.ts";
import { ByteStream } from "./byte-stream.ts";
import { CLOCK, type Variable } from "./variables.ts";

/** A cycle lasts 1 ns, so that a viewer's time is the cycle number. */
const TIMESCALE = "100ps";
const TICKS_PER_CYCLE = 10;

const CLOCK_CODE = identifierCode(0);
const [LETTER_B, LETTER_Z] = Buffer.from("bz");

/** One value in the dump. Variables that are the same bits share one. */
interface Channel {
  readonly code: string;
  /** What follows the digits on a line. */
  readonly ending: Uint8Array;
  readonly width: number;
  readonly words: readonly number[];
  readonly validWord: number | undefined;
  isPending: boolean;
  wasValid: boolean;
}

/** Streams a value change dump (IEEE 1364-2005, section 18). */
export class VcdWriter implements Tracer {
  readonly probes: readonly Probe[];
  private readonly stream: ByteStream;
  private words = new Uint32Array();
  private channelsByWord: Channel[][] = [];
  private pending: Channel[] = [];
  private cycle: number;

  constructor(
    path: string,
    private readonly variables: readonly Variable[],
    readonly from: number,
    readonly to: number,
  ) {
    this.probes = [...new Set(variables.flatMap(({ probe, valid }) => (valid ? [probe, valid] : [probe])))];
    this.stream = new ByteStream(path);
    this.cycle = from;
  }

  get cyclesWritten(): number {
    return this.cycle - this.from;
  }

  begin(probeWords: readonly ProbeWords[]): void {
    const wordsOf = new Map(this.probes.map((probe, index) => [probe, probeWords[index]]));
    const channels = new Map<string, Channel>();
    const codes = this.variables.map(({ probe, lane, width, valid }) => {
      const words = wordsOf.get(probe)?.[lane] ?? [];
      const validWord = valid && wordsOf.get(valid)?.[0][0];
      const key = `${words.join()} ${width} ${validWord}`;
      const code = channels.get(key)?.code ?? identifierCode(channels.size + 1);
      const ending = Buffer.from(width === 1 ? `${code}\n` : ` ${code}\n`);
      channels.set(key, { code, ending, width, words, validWord, isPending: true, wasValid: true });
      return code;
    });
    this.pending = [...channels.values()];
    const wordCount = probeWords.flat(2).reduce((count, word) => Math.max(count, word + 1), 0);
    this.words = new Uint32Array(wordCount);
    this.channelsByWord = Array.from({ length: wordCount }, () => []);
    for (const channel of this.pending) {
      for (const word of channel.words) this.channelsByWord[word].push(channel);
      if (channel.validWord !== undefined) this.channelsByWord[channel.validWord].push(channel);
    }
    this.writeHeader(codes);
  }

  onTrace(records: Uint32Array): void {
    const { words, channelsByWord, pending } = this;
    for (let at = 0; at < records.length; at += 2) {
      const word = records[at];
      if (word === END_OF_CYCLE) this.writeCycle();
      if (word >= words.length) continue;
      words[word] = records[at + 1];
      for (const channel of channelsByWord[word]) {
        if (!channel.isPending) pending.push(channel);
        channel.isPending = true;
      }
    }
  }

  close(): void {
    this.stream.text(`#${this.cycle * TICKS_PER_CYCLE}\n`);
    this.stream.close();
  }

  private writeHeader(codes: readonly string[]): void {
    const root: ScopeTree = { lines: [`$var wire 1 ${CLOCK_CODE} ${CLOCK} $end\n`], scopes: new Map() };
    this.variables.forEach(({ path, blocks, width }, index) => {
      let scope = root;
      path.slice(0, -1).forEach((name, depth) => {
        const declaration = `${depth < blocks ? "module" : "begin"} ${name}`;
        const inner = scope.scopes.get(declaration) ?? { lines: [], scopes: new Map() };
        scope.scopes.set(declaration, inner);
        scope = inner;
      });
      scope.lines.push(
        `$var wire ${width} ${codes[index]} ${path[path.length - 1]}${width > 1 ? ` [${width - 1}:0]` : ""} $end\n`,
      );
    });
    const write = ({ lines, scopes }: ScopeTree): void => {
      for (const line of lines) this.stream.text(line);
      for (const [declaration, inner] of scopes) {
        this.stream.text(`$scope ${declaration} $end\n`);
        write(inner);
        this.stream.text("$upscope $end\n");
      }
    };
    this.stream.text(`$version Cordee $end\n$timescale ${TIMESCALE} $end\n`);
    write(root);
    this.stream.text("$enddefinitions $end\n");
  }

  private writeCycle(): void {
    const time = this.cycle * TICKS_PER_CYCLE;
    const isFirst = this.cycle++ === this.from;
    this.stream.text(`#${time}\n${isFirst ? "$dumpvars\n" : ""}1${CLOCK_CODE}\n`);
    for (const channel of this.pending) this.writeValue(channel);
    this.pending.length = 0;
    this.stream.text(`${isFirst ? "$end\n" : ""}#${time + TICKS_PER_CYCLE / 2}\n0${CLOCK_CODE}\n`);
  }

  private writeValue(channel: Channel): void {
    const { stream, words } = this;
    const { width, ending, validWord, wasValid } = channel;
    channel.isPending = false;
    channel.wasValid = validWord === undefined || words[validWord] !== 0;
    if (!channel.wasValid && !wasValid) return;
    stream.reserve(width + ending.length + 1);
    if (width > 1) stream.byte(LETTER_B);
    if (channel.wasValid) {
      let top = channel.words.length - 1;
      while (top > 0 && words[channel.words[top]] === 0) top--;
      const leading = words[channel.words[top]];
      stream.binary(leading, 32 - Math.clz32(leading | 1));
      while (top > 0) stream.binary(words[channel.words[--top]], 32);
    } else stream.byte(LETTER_Z);
    for (let at = 0; at < ending.length; at++) stream.byte(ending[at]);
  }
}

interface ScopeTree {
  readonly lines: string[];
  readonly scopes: Map<string, ScopeTree>;
}

/** Printable ASCII from `%` on: some readers take a code with `#` or `$` for a time or a keyword. */
function identifierCode(index: number): string {
  const [first, count] = [37, 90];
  return (
    (index >= count ? identifierCode(Math.floor(index / count) - 1) : "") + String.fromCharCode(first + (index % count))
  );
}

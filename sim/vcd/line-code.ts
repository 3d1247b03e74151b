/** The WebAssembly that turns trace records into the lines of a dump. In JavaScript this is five times as slow. */
import { END_OF_CYCLE } from "../kernel/engine.ts";
import { Code, ModuleWriter } from "../kernel/wasm/encoder.ts";

/** The fixed places in its memory. `digits` has the eight digits of each byte. */
export const PLACES = { digits: 0, one: 2048, firstPending: 2052, wordCount: 2056, records: 4096, words: 1 << 17 };

/** The fields of a trace word. Its first two, and any further links, list the channels that it is part of. */
export const WORD = { channel: 0, nextLink: 4, value: 8, bytes: 16 };
/** The fields of a channel. `values` is a list of addresses, the most significant first, that ends with 0. */
export const CHANNEL = {
  nextPending: 0,
  valid: 4,
  wasValid: 8,
  isVector: 12,
  endingLength: 16,
  ending: 20,
  values: 28,
};
/** Ends the list of pending channels. A channel whose `nextPending` is 0 is not in it. */
export const NO_MORE_PENDING = 1;

export interface LineExports {
  /** Takes in the records from `at` to the end of a cycle or to `end`. Returns where it stopped. */
  note(at: number, end: number): number;
  /** Writes the lines of the pending channels at `at`, and returns their end. It may spoil 32 bytes beyond that. */
  writePending(at: number): number;
}

export function lineModule(): WebAssembly.Module {
  const module = new ModuleWriter([]);
  module.add(noteFunction(), "note");
  module.add(writePendingFunction(), "writePending");
  return new WebAssembly.Module(module.encode());
}

function noteFunction(): Code {
  const code = new Code(2, true);
  const [at, end] = [0, 1];
  const [word, link, channel, first] = [0, 1, 2, 3].map(() => code.newLocal("i32"));
  const markChannel = (): void => {
    code.field(link, WORD.channel).set(channel).field(channel, CHANNEL.nextPending).op("i32.eqz");
    code.nest("if", () =>
      code
        .setField(channel, CHANNEL.nextPending, () => code.get(first))
        .get(channel)
        .set(first),
    );
    code.field(link, WORD.nextLink).op("local.tee", link).op("br_if", 0);
  };
  const noteRecord = (): void => {
    code.get(at).get(end).op("i32.eq").op("br_if", 1);
    code.field(at, 0).op("local.tee", word).i32(END_OF_CYCLE).op("i32.eq").op("br_if", 1);
    code.get(word).load("i32", PLACES.wordCount).op("i32.lt_u");
    code.nest("if", () => {
      code.get(word).i32(WORD.bytes).op("i32.mul").i32(PLACES.words).op("i32.add").set(link);
      code.setField(link, WORD.value, () => code.field(at, 4)).nest("loop", markChannel);
    });
    code.increase(at, () => code.i32(8)).op("br", 0);
  };
  code.load("i32", PLACES.firstPending).set(first);
  code.nest("block", () => code.nest("loop", noteRecord));
  return code.store("i32", PLACES.firstPending, () => code.get(first)).get(at);
}

function writePendingFunction(): Code {
  const code = new Code(1, true);
  const at = 0;
  const [channel, next, list, bits, skipped] = [0, 1, 2, 3, 4].map(() => code.newLocal("i32"));
  const putLetter = (letter: string): Code => code.setField(at, 0, () => code.i32(letter.charCodeAt(0)));
  const loadBits = (): Code => code.field(list, CHANNEL.values).access("i32.load", 0).set(bits);
  const hasNextWord = (): Code => code.field(list, CHANNEL.values + 4);
  const nextWord = (): Code => code.increase(list, () => code.i32(4));
  /** All 32 digits are stored whatever their number, so that there is no branch to mispredict. */
  const putDigits = (): void => {
    for (let byte = 0; byte < 4; byte++) {
      code
        .get(at)
        .get(bits)
        .i32(24 - 8 * byte)
        .op("i32.shr_u")
        .i32(0xff)
        .op("i32.and")
        .i32(3)
        .op("i32.shl");
      code.access("i64.load", PLACES.digits).access("i64.store", 8 * byte);
    }
  };
  const putValue = (): void => {
    code.get(channel).set(list);
    code.nest("loop", () => {
      loadBits();
      hasNextWord().nest("if", () =>
        code
          .get(bits)
          .op("i32.eqz")
          .nest("if", () => nextWord().op("br", 2)),
      );
    });
    code.get(bits).get(bits).i32(1).op("i32.or").op("i32.clz").op("local.tee", skipped).op("i32.shl").set(bits);
    putDigits();
    code.increase(at, () => code.i32(32).get(skipped).op("i32.sub"));
    code.nest("loop", () =>
      hasNextWord().nest("if", () => {
        nextWord();
        loadBits();
        putDigits();
        code.increase(at, () => code.i32(32)).op("br", 1);
      }),
    );
  };
  const putLine = (): void => {
    putLetter("b").increase(at, () => code.field(channel, CHANNEL.isVector));
    code.field(channel, CHANNEL.wasValid).nest("if", putValue, () => putLetter("z").increase(at, () => code.i32(1)));
    code.get(at).get(channel).access("i64.load", CHANNEL.ending).access("i64.store", 0);
    code.increase(at, () => code.field(channel, CHANNEL.endingLength));
  };
  const writeChannel = (): void => {
    code.get(next).op("local.tee", channel).i32(NO_MORE_PENDING).op("i32.eq").op("br_if", 1);
    code
      .field(channel, CHANNEL.nextPending)
      .set(next)
      .setField(channel, CHANNEL.nextPending, () => code.i32(0));
    code.field(channel, CHANNEL.wasValid);
    code.setField(channel, CHANNEL.wasValid, () => code.field(channel, CHANNEL.valid).access("i32.load", 0));
    code.field(channel, CHANNEL.wasValid).op("i32.or").nest("if", putLine).op("br", 0);
  };
  code.load("i32", PLACES.firstPending).set(next);
  code.nest("block", () => code.nest("loop", writeChannel));
  return code.store("i32", PLACES.firstPending, () => code.i32(NO_MORE_PENDING)).get(at);
}

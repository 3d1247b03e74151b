/** Lets the host read any signal of a Verilated design, through one function that costs nothing until it is called. */
import type { Assertion, Counter, Node, Ram } from "../../hdl/netlist.ts";
import { totalWidth } from "../../hdl/storage-forms.ts";
import { probeShape, type Probe } from "../../kernel/engine.ts";
import { selected, signalNamed, sliced, type Expression } from "../expression.ts";
import { indented } from "../module-text.ts";
import type { Module } from "../module.ts";
import type { FieldPlace } from "../rams.ts";

const WORDS_PER_PUT = 8;

/** Some values, read together. Each is padded to whole 32-bit words. */
export interface Peek {
  readonly number: number;
  readonly words: number;
}

export class Peeks {
  private readonly signals = new Map<Node | Assertion | Counter, string>();
  private readonly places = new Map<Node, FieldPlace>();
  private readonly cases: string[][] = [];

  constructor(module: Module, instance: string) {
    this.enter(module, instance);
  }

  /** The hierarchical name of a signal. */
  nameOf(signal: Node | Assertion | Counter): string {
    const name = this.signals.get(signal);
    if (name === undefined) throw new Error("only a named signal can be seen in Verilator");
    return name;
  }

  /** The signal or the arrays that a probe looks at. */
  signalsOf({ node, entry }: Probe): readonly string[] {
    return entry === undefined ? [this.nameOf(node)] : (this.places.get(node)?.arrays ?? []);
  }

  /** The values of a probe, as `probeShape` has them. */
  valuesOf({ node, entry }: Probe): Expression[] {
    const { values, width } = probeShape({ node });
    if (width === 0) return [];
    const place = entry === undefined ? undefined : this.places.get(node);
    if (!place) {
      const whole = signalNamed(this.nameOf(node), totalWidth(node));
      return Array.from({ length: values }, (_, lane) => sliced(whole, lane * width, width));
    }
    const inArray = (array: string, low: number, bits: number): Expression =>
      selected({ signal: `${array}[${entry ?? 0}]`, signalWidth: place.arrayWidth, low: place.low + low }, bits);
    if (place.arrays.length === 1) {
      return Array.from({ length: values }, (_, lane) => inArray(place.arrays[0], lane * width, width));
    }
    const lanes = place.arrays.map((array) => inArray(array, 0, node.width));
    if (values > 1) return lanes;
    const halves = [lanes.slice(0, 32), lanes.slice(32)].filter(({ length }) => length > 0);
    return halves.map((bits) => ({
      code: `{${bits
        .map(({ code }) => code)
        .reverse()
        .join(", ")}}`,
      width: bits.length,
    }));
  }

  /** `rams` are read whole, after the values. */
  add(values: readonly Expression[], rams: readonly Ram[] = []): Peek {
    const words = values.flatMap(wordsOf);
    const statements = puts(words);
    let count = words.length;
    for (const { fields, depth } of rams) {
      const place = fields.map(({ node }) => this.places.get(node)).find(Boolean);
      const row = place?.arrays.flatMap((array) => wordsOf(signalNamed(`${array}[row]`, place.arrayWidth))) ?? [];
      // Verilator would unroll a loop with a constant bound.
      statements.push(`for (int row = 0; row < ${depth} + (item - ${this.cases.length}); row++) begin`);
      statements.push(...indented(puts(row)), "end");
      count += depth * row.length;
    }
    return { number: this.cases.push(statements) - 1, words: count };
  }

  lines(): string[] {
    const cases = this.cases.flatMap((statements, number) => [`${number}: begin`, ...indented(statements), "end"]);
    return [
      `import "DPI-C" function void cordee_put(input bit [${32 * WORDS_PER_PUT - 1}:0] words, input int count);`,
      'export "DPI-C" function cordee_peek;',
      "function void cordee_peek(input int item);",
      ...indented(["case (item)", ...indented(cases), "endcase"]),
      "endfunction",
    ];
  }

  private enter(module: Module, path: string): void {
    for (const [signal, name] of module.signals) this.signals.set(signal, `${path}.${name}`);
    for (const [node, place] of module.ramPlaces) {
      this.places.set(node, { ...place, arrays: place.arrays.map((array) => `${path}.${array}`) });
    }
    for (const [name, child] of module.instances) this.enter(child, `${path}.${name}`);
  }
}

function wordsOf(value: Expression): string[] {
  if (value.width <= 32) return [`32'(${value.code})`];
  return Array.from({ length: Math.ceil(value.width / 32) }, (_, word) => {
    return `32'(${sliced(value, 32 * word, Math.min(32, value.width - 32 * word)).code})`;
  });
}

function puts(words: readonly string[]): string[] {
  return Array.from({ length: Math.ceil(words.length / WORDS_PER_PUT) }, (_, index) => {
    const some = words.slice(WORDS_PER_PUT * index, WORDS_PER_PUT * (index + 1));
    return `cordee_put(${32 * WORDS_PER_PUT}'({${some.toReversed().join(", ")}}), ${some.length});`;
  });
}

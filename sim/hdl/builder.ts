import { Bits, constant, type Operand } from "./bits.ts";
import type { Design, InputsOf, Instance, OutputsOf, Ports } from "./block.ts";
import { HdlError, SourceSite } from "./errors.ts";
import { laneIndexNode, type LaneVector } from "./lanes.ts";
import { mux } from "./mux.ts";
import type { Node, Register, Scope } from "./netlist.ts";
import {
  constantNode,
  describe,
  isLiteral,
  operatorNode,
  rawNode,
  requireCount,
  requireWidth,
  type Literal,
} from "./nodes.ts";
import { RamBuilder } from "./ram.ts";
import { ScopeState } from "./scope-state.ts";
import { combine, instantiate, mapFields, zero, type FieldShape } from "./structure.ts";
import type { Driver, Signal, SignalOf, Type } from "./types.ts";

export interface RegisterOptions<S> {
  /** The value after reset: one literal for all fields, or constants for some. The other fields ignore reset. */
  readonly reset?: Literal | Partial<Driver<S>>;
}

/** What follows a `when`. */
export interface Alternatives {
  elseWhen(condition: Bits, body: () => void): Alternatives;
  otherwise(body: () => void): void;
}

/** The `m` that a block's body uses to declare what the block holds. */
export class Builder {
  constructor(private readonly state: ScopeState) {}

  /** Names a signal, so that it shows in waves and messages. */
  wire<S extends Signal>(name: string, value: S): S {
    const site = this.claim(name);
    const wire = mapFields(value, ({ path, node, labels }) =>
      this.state.declare("wire", "wire", { ...node, path: [name, ...path], labels }, site),
    );
    this.under(undefined, () => this.state.drive(wire, value));
    return wire;
  }

  /** Declares a wire that is used before `drive` gives it its value. */
  forward<T extends Type>(name: string, type: T): SignalOf<T> {
    const site = this.claim(name);
    return instantiate(type, (field) => this.state.declare("wire", "wire", prefixed(name, field), site));
  }

  /** Drives a forward wire, or some of its fields. Each field takes exactly one driver. */
  drive<S extends Signal>(wire: S, value: NoInfer<Driver<S>>): void {
    mapFields(wire, ({ node }) => {
      if (node.op === "wire" && node.scope === this.state.scope && !this.isInput(node)) return node;
      throw new HdlError(`${describe(node)} is not a wire of this block. Use next() for a register.`);
    });
    this.state.drive(wire, value);
  }

  /** Declares a register. It holds its value unless `next` says otherwise. */
  reg<T extends Type>(name: string, type: T, options: NoInfer<RegisterOptions<SignalOf<T>>> = {}): SignalOf<T> {
    return this.registerLike(name, zero(type) as Signal, options.reset) as SignalOf<T>;
  }

  /** Declares a register of the same type as `model`. */
  regLike<S extends Signal>(name: string, model: S, options: NoInfer<RegisterOptions<S>> = {}): S {
    return this.registerLike(name, model, options.reset);
  }

  /** A register that takes `value` at each clock edge at which the enclosing `when` holds. */
  delay<S extends Signal>(name: string, value: S, options: NoInfer<RegisterOptions<S>> = {}): S {
    const register = this.registerLike(name, value, options.reset);
    this.next(register, value);
    return register;
  }

  /** Gives a register, or some of its fields, its value for the next cycle. The last call that applies wins. */
  next<S extends Signal>(register: S, value: NoInfer<S | Driver<S>>): void {
    const { condition } = this.state;
    for (const [target, node] of this.state.pair(register, value)) {
      const entry = this.registerOf(target);
      entry.next = condition ? mux(condition, new Bits(node), new Bits(entry.next)).node : node;
    }
  }

  /** Like `next`, for one lane of a register of lanes. */
  nextAt<S extends Signal>(register: LaneVector<S>, index: Operand, value: NoInfer<Driver<S>>): void {
    const indexNode = laneIndexNode(index, register.count);
    combine(register.each, value, (target, node) => {
      if (node.lanes > 0 || indexNode.lanes > 0) throw new HdlError("nextAt() sets one lane. Use next() for several.");
      const entry = this.registerOf(target);
      entry.next = operatorNode("laneSet", node.width, [entry.next, indexNode, node, this.state.enable.node]);
      return target;
    });
  }

  ram<T extends Type>(name: string, type: T, depth: number): RamBuilder<SignalOf<T>> {
    return new RamBuilder(this.state, name, type, depth);
  }

  /** Makes the register updates, RAM accesses, assertions and counts in `body` depend on `condition`. */
  when(condition: Bits, body: () => void): Alternatives {
    const outer = this.state.condition;
    const branch = (reached: Bits | undefined, test: Bits, action: () => void): Alternatives => {
      const checked = this.state.requireCondition(test);
      this.under(reached?.and(checked) ?? checked, action);
      const skipped = reached?.andNot(checked) ?? checked.not();
      return {
        elseWhen: (nextTest, nextAction) => branch(skipped, nextTest, nextAction),
        otherwise: (lastAction) => this.under(skipped, lastAction),
      };
    };
    return branch(outer, condition, body);
  }

  instance<P extends Ports>(name: string, design: Design<P>): Instance<P> {
    const { scope } = this.state;
    const { inputs, outputs } = buildBlock(design, name, scope, this.claim(name));
    return {
      out: mapFields(outputs, ({ node }) => rawNode("wire", node.width, [node], { scope })),
      connect: (drivers) => this.state.drive(inputs, drivers),
    };
  }

  /** Stops the simulation in a cycle in which `condition` is false. `message` says what should have held. */
  assert(condition: Bits, message: string): void {
    const { scope } = this.state;
    const failed = this.state.enable.andNot(this.state.requireCondition(condition)).node;
    scope.assertions.push({ scope, message, failed, site: new SourceSite() });
  }

  /** Adds `amount` to a statistic in each cycle in which the enclosing `when` holds. */
  count(name: string, amount: Bits = constant(1, 1)): void {
    const { scope, enable } = this.state;
    this.claim(name);
    requireCount(amount.width, "the width of a counted amount", 0, 64);
    const [[, gated]] = this.state.pair(constant(0, amount.width), mux(enable, amount, 0));
    scope.counters.push({ scope, name, amount: gated });
  }

  private claim(name: string): SourceSite {
    const site = new SourceSite();
    this.state.claim(name, site);
    return site;
  }

  private under(condition: Bits | undefined, body: () => void): void {
    const outer = this.state.condition;
    this.state.condition = condition;
    body();
    this.state.condition = outer;
  }

  private registerLike<S extends Signal>(name: string, shape: S, reset: unknown): S {
    const site = this.claim(name);
    return mapFields(shape, ({ path, node: model, labels }) => {
      const node = this.state.declare("register", "register", { ...model, path: [name, ...path], labels }, site);
      const register = { node, next: node, reset: resetValue(node, path, reset) };
      this.state.scope.registers.push(register);
      this.state.registers.set(node, register);
      return node;
    });
  }

  private registerOf(node: Node): Register {
    const register = this.state.registers.get(node);
    if (register) return register;
    throw new HdlError(`${describe(node)} is not a register of this block. Use drive() for a wire.`);
  }

  private isInput(node: Node): boolean {
    return this.state.scope.nets.some((net) => net.node === node && net.kind === "input");
  }
}

/** The part of a register's `reset` option that applies to the field at `path`. */
function resetValue(field: Node, path: readonly string[], reset: unknown): bigint | undefined {
  if (reset === undefined) return undefined;
  if (isLiteral(reset)) return constantNode(reset, field.width).value;
  if (path.length > 0) return resetValue(field, path.slice(1), (reset as Record<string, unknown>)[path[0]]);
  const { node } = reset as Partial<Bits>;
  if (node?.op === "const") return requireWidth(node, field.width, field).value;
  throw new HdlError(`the reset value of ${describe(field)} must be a constant.`);
}

function prefixed(name: string, field: FieldShape): FieldShape {
  return { ...field, path: [name, ...field.path] };
}

/** Runs a block's body in a scope of its own. Without a parent, its inputs are the design's inputs. */
export function buildBlock<P extends Ports>(
  design: Design<P>,
  name: string,
  parent: Scope | undefined,
  site: SourceSite,
): { scope: Scope; inputs: InputsOf<P>; outputs: OutputsOf<P> } {
  const state = new ScopeState(name, design.name, parent);
  const { ports } = design;
  for (const port of [...Object.keys(ports.inputs), ...Object.keys(ports.outputs)]) state.claim(port, design.site);
  const inputs = instantiate<P["inputs"]>(ports.inputs, (field) =>
    state.declare("input", parent ? "wire" : "input", field, site),
  );
  const outputs = instantiate<P["outputs"]>(ports.outputs, (field) =>
    state.declare("output", "wire", field, design.site),
  );
  const drivers = design.build(new Builder(state), inputs);
  try {
    state.drive(outputs, drivers);
  } catch (error) {
    // The body has returned, so the stack no longer leads to it.
    throw error instanceof HdlError
      ? new HdlError(`in the outputs of ${design.name}: ${error.fault}`, design.site)
      : error;
  }
  for (const finish of state.finishers) finish();
  return { scope: state.scope, inputs, outputs };
}

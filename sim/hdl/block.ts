import type { Builder } from "./builder.ts";
import { SourceSite } from "./errors.ts";
import type { Driver, RecordType, SignalOf } from "./types.ts";

export interface Ports {
  readonly inputs: RecordType;
  readonly outputs: RecordType;
}

export type InputsOf<P extends Ports> = SignalOf<P["inputs"]>;
export type OutputsOf<P extends Ports> = SignalOf<P["outputs"]>;

/** A block with its parameters settled, ready to be instantiated or elaborated. */
export interface Design<P extends Ports> {
  readonly name: string;
  readonly site: SourceSite;
  readonly ports: P;
  build(m: Builder, inputs: InputsOf<P>): Driver<OutputsOf<P>>;
}

/** Declares a block: its ports as a function of its parameters, and a body that turns inputs into outputs. */
export function block<P extends Ports, Parameters = void>(
  name: string,
  ports: (parameters: Parameters) => P,
  body: (m: Builder, inputs: InputsOf<P>, parameters: Parameters) => NoInfer<Driver<OutputsOf<P>>>,
): (parameters: Parameters) => Design<P> {
  const site = new SourceSite();
  return (parameters) => ({ name, site, ports: ports(parameters), build: (m, inputs) => body(m, inputs, parameters) });
}

/** A block inside another. Its outputs exist at once, so that instances can feed each other. */
export interface Instance<P extends Ports> {
  readonly out: OutputsOf<P>;
  connect(inputs: Driver<InputsOf<P>>): void;
}

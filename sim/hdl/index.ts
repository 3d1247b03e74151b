/** The hardware description language: all that a design needs. */
export { concat, constant, type Bits, type Operand } from "./bits.ts";
export { block, type Design, type InputsOf, type Instance, type OutputsOf, type Ports } from "./block.ts";
export type { Builder } from "./builder.ts";
export { elaborate, type Circuit } from "./elaborate.ts";
export { Enum, type EnumSignal } from "./enum.ts";
export { HdlError } from "./errors.ts";
export { blend, broadcast, lanesOf, maskLanes, zip, type LaneVector } from "./lanes.ts";
export { firstOf, mux } from "./mux.ts";
export { indexWidth } from "./netlist.ts";
export { fromBits, toBits, zero } from "./structure.ts";
export { Bool, Index, Lanes, UInt, Valid } from "./types.ts";
export type { Driver, RecordSignal, RecordType, Signal, SignalOf, Type } from "./types.ts";

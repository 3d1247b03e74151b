/** `cordee/hdl`: describing hardware, and the views of any design. */
export { concat, constant, type Bits } from "./hdl/bits.ts";
export { block, type Design, type Ports } from "./hdl/block.ts";
export type { Builder } from "./hdl/builder.ts";
export { Enum } from "./hdl/enum.ts";
export { HdlError } from "./hdl/errors.ts";
export { blend, broadcast, lanesOf, maskLanes, zip, type LaneVector } from "./hdl/lanes.ts";
export { firstOf, mux } from "./hdl/mux.ts";
export { indexWidth } from "./hdl/netlist.ts";
export { fromBits, toBits, zero } from "./hdl/structure.ts";
export { Bool, Index, Lanes, UInt, Valid, type SignalOf } from "./hdl/types.ts";
export { expectWaveform } from "./vcd/expect-waveform.ts";
export { areaOf, simulate, verilogOf, type Simulation } from "./views.ts";

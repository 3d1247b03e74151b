/** The records that travel between the core's blocks. */
import { Bool, Index, Lanes, UInt, Valid, type SignalOf } from "../sim/hdl/index.ts";

export interface Shape {
  readonly warps: number;
  readonly lanes: number;
}

export const Word = UInt(32);
export const RegisterNumber = Index(32);

export const Warp = ({ warps }: Shape) => Index(warps);
/** One bit per warp. */
export const WarpSet = ({ warps }: Shape) => UInt(warps);
/** One bit per lane. */
export const Mask = ({ lanes }: Shape) => UInt(lanes);
export const Words = ({ lanes }: Shape) => Lanes(lanes, Word);

/** The registers that an instruction uses. One that it does not use is given as x0. */
export const RegisterUse = { rs1: RegisterNumber, rs2: RegisterNumber, rd: RegisterNumber, isLoad: Bool };

/** A warp's first instruction after reset is its `launch`, which the fetch unit makes up. */
export const FetchRequest = (shape: Shape) => Valid({ warp: Warp(shape), pc: Word, launch: Bool });

export const Instruction = (shape: Shape) => ({ ...FetchRequest(shape), word: Word, ...RegisterUse });
export type Instruction = SignalOf<ReturnType<typeof Instruction>>;

export const SomeWarp = (shape: Shape) => Valid({ warp: Warp(shape) });
export type SomeWarp = SignalOf<ReturnType<typeof SomeWarp>>;

/** Tells the front end that a warp continues at `pc` and not as predicted, or that it has no live thread left. */
export const Redirect = (shape: Shape) => Valid({ warp: Warp(shape), pc: Word, live: Bool });

export const RegisterWrite = (shape: Shape) =>
  Valid({ warp: Warp(shape), rd: RegisterNumber, mask: Mask(shape), data: Words(shape) });
export type RegisterWrite = SignalOf<ReturnType<typeof RegisterWrite>>;

import { oneLateResult, pendingRegisters } from "../frontend/dependencies.ts";
import { operandCollector } from "./collector.ts";
import { parityBanks } from "./parity-banks.ts";

export const REGISTER_FILES = {
  parity: { file: parityBanks, dependencies: oneLateResult },
  collector: { file: operandCollector, dependencies: pendingRegisters },
};
export type RegisterFileName = keyof typeof REGISTER_FILES;

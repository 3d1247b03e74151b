import { parityBanks } from "./parity-banks.ts";

export const REGISTER_FILES = { parity: parityBanks };

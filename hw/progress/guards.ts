import { block } from "../../sim/hdl/index.ts";
import { guardPorts } from "./ports.ts";
import { yieldGuard } from "./yield-guard.ts";

/** A warp always follows its first path by priority, as in Simty. */
const noGuard = block("no_guard", guardPorts, (_, { operation, proposed }) => ({
  allowed: operation.mask,
  update: proposed,
  hasSibling: false,
}));

export const PROGRESS_GUARDS = { yield: yieldGuard, none: noGuard };

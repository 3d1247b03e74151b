import { looseRoundRobin } from "./loose-round-robin.ts";

export const SCHEDULERS = { lrr: looseRoundRobin };

import { pathList } from "./path-list.ts";
import { perThreadPc } from "./per-thread-pc.ts";

export const TRACKERS = { "path-list": pathList, "per-thread-pc": perThreadPc };

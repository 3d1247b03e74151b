import { load } from "../cli/bundle.js";

await load(import.meta.resolve("./worker.ts"));

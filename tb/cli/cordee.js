#!/usr/bin/env node
import process from "node:process";
import { load } from "./bundle.js";

const words = process.argv.slice(2);
const cli = await load(import.meta.resolve("./main.ts"), words);
if (cli) await cli.main(words);
else process.exitCode = 125;

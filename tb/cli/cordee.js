#!/usr/bin/env node
import process from "node:process";
import { load } from "./bundle.js";

const cli = await load(import.meta.resolve("./main.ts"));
if (cli) await cli.main(process.argv.slice(2));
else process.exitCode = 125;

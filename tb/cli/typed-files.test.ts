import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { coefficientsWith, optionValue } from "../host/options.ts";
import { bundledProgram } from "../programs/bundled.ts";
import { TINY, scratchShell } from "./testing.ts";
import { readCsv } from "./typed-csv.ts";

const { folder, cordee, jsonAt } = scratchShell();
const write = (name, contents) => (writeFileSync(join(folder, name), contents), join(folder, name));
const read = (contents) =>
  readCsv(write("x.csv", contents), ["program", "milliwatts"], ["program", "milliwatts"]).map((row) => [
    row.cells.program,
    row.amount("milliwatts"),
  ]);

describe("CSV", () => {
  const plain = "program,milliwatts\né.elf,12.5\nb.elf,1.234\n";
  test.each([
    ["plain", plain],
    ["with a byte-order mark and CRLF", `\ufeff${plain.replaceAll("\n", "\r\n")}`],
    ["in UTF-16 with tabs", Buffer.from(`\ufeff${plain.replaceAll(",", "\t")}`, "utf16le")],
    ["in big-endian UTF-16", Buffer.from(`\ufeff${plain}`, "utf16le").swap16()],
    ["with semicolons and decimal commas", "sep=;\nProgram; MilliWatts;\né.elf;12,5;\n;;\nb.elf;1,234;"],
    ["with semicolons and decimal points", plain.replaceAll(",", ";")],
    ["with quoted decimal commas", '# measured, twice\nmilliwatts,program\n"12,5",é.elf\n"1,234",b.elf'],
  ])("%s", (_, contents) =>
    expect(read(contents)).toEqual([
      ["é.elf", 12.5],
      ["b.elf", 1.234],
    ]),
  );

  test.each([
    ["program,miliwatts\na,1", 'unknown key "miliwatts". Did you mean milliwatts?'],
    ["program\na", "has no column milliwatts"],
    ["program,milliwatts\n", "has no rows"],
    ["program,milliwatts\n\na,12,5", /line 3 .* more values than columns/],
    ["program;milliwatts\na;1.234\nb;2,5", "is 1.234, which may count thousands. Write 1234 or 1.2340."],
    ["program,milliwatts\na,12 mW", 'cannot be "12 mW"'],
    ["program,milliwatts\na,", /line 2 .* has no milliwatts/],
    ['program,milliwatts\n"a,1', "is not valid CSV"],
  ])("%j is refused", (contents, message) => expect(() => read(contents)).toThrow(message));
});

test("coefficients may be partial and in text, and a misspelt one is named", () => {
  expect(coefficientsWith("c.json", { logic_toggle: "0,5" })).toMatchObject({ logicToggle: 0.5, megahertz: 50 });
  expect(() => coefficientsWith("c.json", { clokedBit: 1 })).toThrow(
    'c.json has the unknown key "clokedBit". Did you mean clockedBit?',
  );
  for (const bad of [{ idle: -1 }, { idle: null }, { idle: "" }, { megahertz: 0 }])
    expect(() => coefficientsWith("c.json", bad)).toThrow("It takes a number");
});

test("coefficients that are fitted to some runs predict another", () => {
  for (const name of ["gcd", "calls", "accesses"]) copyFileSync(bundledProgram(name), join(folder, `${name}.elf`));
  const truth = { logicToggle: 0.06, ramReadBit: 0.05, clockedBit: 0.1, elementLeakage: 0.0002 };
  write("truth.json", Buffer.from(`\ufeff${JSON.stringify(truth)}`, "utf16le"));
  const programs = ["gcd.elf", "calls.elf", "accesses.elf"];
  cordee(
    "sweep",
    ...programs,
    ...TINY,
    "--lanes",
    "1,2,4",
    "--coefficients",
    "truth.json",
    "--json",
    "truth-runs.json",
  );
  const [held, ...seen] = jsonAt("truth-runs.json")
    .points.slice(3)
    .concat(jsonAt("truth-runs.json").points.slice(0, 3));
  const lines = seen.map(({ program, config, energy }) =>
    [program, config.lanes, `${energy.milliwatts}`.replace(".", ",")].join(";"),
  );
  write("measured.csv", ["program;lanes;milliwatts", ...lines].join("\r\n"));

  expect(cordee("fit", "measured.csv", ...TINY, "--out", "fitted.json").stdout).toMatch("The mean error is 0.0%");
  cordee("run", held.program, ...TINY, "--lanes", "2", "--coefficients", "fitted.json", "--json", "held.json");
  expect(jsonAt("held.json").energy.milliwatts / held.energy.milliwatts).toBeCloseTo(1, 1.7);
});

test("an option's value may be as a spreadsheet writes it", () => {
  const given = [
    ["lanes", "2.0"],
    ["tracker", " Path-List"],
    ["lane-gating", true],
  ];
  expect(given.map(([name, value]) => optionValue(name, name, value))).toEqual([2, "path-list", "on"]);
  expect(() => optionValue("lanes", "lanes", "2.000")).toThrow("cannot be");
});

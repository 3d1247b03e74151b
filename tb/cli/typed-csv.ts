/** Reads a table as spreadsheets save it: with commas, semicolons or tabs, and with decimal points or commas. */
import { parse, type Info } from "csv-parse/sync";
import { UsageError } from "../../sim/usage-error.ts";
import { knownKeys } from "../host/options.ts";
import { complaintIn, readText } from "./typed-files.ts";

export interface CsvRow<Key extends string> {
  /** Such as `line 3 of power.csv`. */
  readonly place: string;
  /** Without the empty ones. */
  readonly cells: Partial<Record<Key, string>>;
  /** The cell as a number above 0. */
  amount(key: Key): number | undefined;
}

/** Such a number may have three decimals, or count thousands. */
const AMBIGUOUS = /^[1-9]\d{0,2}([.,])\d{3}$/;
const DECIMAL = /^\+?(?:\d+([.,])?\d*|([.,])\d+)(?:e[+-]?\d+)?$/i;

export function readCsv<Key extends string>(
  path: string,
  keys: readonly Key[],
  required: readonly Key[],
): CsvRow<Key>[] {
  // Excel may start a file with a line that names its delimiter.
  const text = readText(path).replace(/^"?sep=."?(?=\r|\n)/i, "");
  const delimiter = /[;\t,]/.exec(text.replace(/^\s*#.*/gm, "").trimStart())?.[0] ?? ",";
  const [header, ...records] = recordsIn(path, text, delimiter);
  const example = `Start it with the line ${required.join(",")}, and give a line for each measurement.`;
  if (records.length === 0) throw new UsageError(`${path} has no rows of values. ${example}`);
  const names = header.record.slice(0, header.record.findLastIndex((name) => name !== "") + 1);
  const columns = knownKeys(`line ${header.info.lines} of ${path}`, names, keys);
  const lacking = required.find((key) => !columns.includes(key));
  if (lacking) throw new UsageError(`${path} has no column ${lacking}. ${example}`);

  const plain = records.flatMap(({ record }) => record).filter((cell) => DECIMAL.test(cell) && !AMBIGUOUS.test(cell));
  const seenMarks = [".", ","].filter((mark) => plain.some((cell) => cell.includes(mark)));
  const marks = seenMarks.length > 0 ? seenMarks : [delimiter === ";" ? "," : "."];
  return records.map(({ record, info }) => {
    const place = `line ${info.lines} of ${path}`;
    if (record.slice(columns.length).some((cell) => cell !== ""))
      throw new UsageError(`${place} has more values than columns. With decimal commas, put semicolons between them.`);
    const cells = Object.fromEntries(columns.flatMap((key, index) => (record.at(index) ? [[key, record[index]]] : [])));
    const empty = required.find((key) => !(key in cells));
    if (empty) throw new UsageError(`${place} has no ${empty}. Fill that in, or remove the line.`);
    const amount = (key: Key): number | undefined =>
      key in cells ? amountIn(cells[key], `${key} in ${place}`, marks) : undefined;
    return { place, cells: cells as Partial<Record<Key, string>>, amount };
  });
}

function recordsIn(path: string, text: string, delimiter: string): { record: string[]; info: Info }[] {
  const lenient = {
    trim: true,
    relax_column_count: true,
    skip_empty_lines: true,
    skip_records_with_empty_values: true,
  };
  const layout = { delimiter, record_delimiter: ["\r\n", "\n", "\r"], comment: "#", comment_no_infix: true };
  try {
    const records = parse(text, { ...lenient, ...layout, info: true }) as unknown as { record: string[]; info: Info }[];
    return records.map(({ record, info }) => ({ record: record.map((cell) => cell.trim()), info }));
  } catch (error) {
    throw new UsageError(`${path} is not valid CSV (${complaintIn(error)}). Check its quotes.`);
  }
}

function amountIn(cell: string, what: string, decimalMarks: readonly string[]): number {
  const mark = AMBIGUOUS.exec(cell)?.[1];
  if (mark && !decimalMarks.includes(mark))
    throw new UsageError(`${what} is ${cell}, which may count thousands. Write ${cell.replace(mark, "")} or ${cell}0.`);
  const amount = DECIMAL.test(cell) ? Number(cell.replace(",", ".")) : NaN;
  if (amount > 0 && amount < Infinity) return amount;
  throw new UsageError(
    `${what} cannot be ${JSON.stringify(cell)}. It takes a number above 0, with no unit or thousands mark.`,
  );
}

import { stringify } from "csv-stringify/sync";

/** A spreadsheet would run a name that starts like a formula, so such a name gets a quote in front. */
export function csvOf(rows: object[]): string {
  return stringify(rows, { header: true, cast: { string: (text) => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text) } });
}

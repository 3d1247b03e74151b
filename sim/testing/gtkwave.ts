import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const GTKWAVE_TOOLS = ["gtkwave", "xvfb-run"];

/** Opens a save file in the real GTKWave, and returns each row's label and the text that it shows in `cycle`. */
export function rowsInGtkwave(savePath: string, cycle: number): [label: string, value: string][] {
  // Tcl cannot open a script whose path is not ASCII, and GTKWave then waits for a user.
  const folder = mkdtempSync(join(tmpdir(), "cordee-"));
  const script = join(folder, "rows.tcl");
  writeFileSync(
    script,
    `gtkwave::setMarker ${1000 * cycle}
     for {set i 0} {$i < [gtkwave::getTotalNumTraces]} {incr i} {
       puts "row\\t[gtkwave::getTraceNameFromIndex $i]\\t[gtkwave::getTraceValueAtMarkerFromIndex $i]"
     }
     gtkwave::/File/Quit`,
  );
  const output = execFileSync("xvfb-run", ["-a", "timeout", "30", "gtkwave", "-S", script, savePath], {
    encoding: "utf8",
    stdio: "pipe",
  });
  rmSync(folder, { recursive: true });
  return output.split("\n").flatMap((line) => {
    const [tag, label, value] = line.split("\t");
    return tag === "row" ? [[label, value]] : [];
  });
}

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";

export const GTKWAVE_TOOLS = ["gtkwave", "xvfb-run"];

/** Opens a save file in the real GTKWave, and returns each row's label and the text that it shows in `cycle`. */
export function rowsInGtkwave(savePath: string, cycle: number): [label: string, value: string][] {
  const script = `${savePath}.tcl`;
  writeFileSync(
    script,
    `gtkwave::setMarker ${1000 * cycle}
     for {set i 0} {$i < [gtkwave::getTotalNumTraces]} {incr i} {
       puts "row\\t[gtkwave::getTraceNameFromIndex $i]\\t[gtkwave::getTraceValueAtMarkerFromIndex $i]"
     }
     gtkwave::/File/Quit`,
  );
  const output = execFileSync("xvfb-run", ["-a", "gtkwave", "-S", script, savePath], {
    encoding: "utf8",
    stdio: "pipe",
    timeout: 60_000,
  });
  return output.split("\n").flatMap((line) => {
    const [tag, label, value] = line.split("\t");
    return tag === "row" ? [[label, value]] : [];
  });
}

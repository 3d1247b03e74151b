import { PortRecorder } from "../../../sim/testing/icarus.ts";
import { table } from "../../report/table.ts";
import { contestant, dense } from "./cores.ts";

const [SHORT, LONG] = [500, 1500];

/** Icarus replays what the kernel saw at the ports. The difference of two lengths leaves out its time to compile. */
export async function icarus(folder: string): Promise<string[]> {
  const { circuit, run } = contestant(8);
  const replaySeconds = async (maxCycles: number): Promise<number> => {
    const tracer = new PortRecorder(circuit);
    await run(dense(8), { maxCycles, tracer });
    const start = performance.now();
    const [first, ...differences] = tracer.replayInIcarus(folder);
    if (differences.length > 0) throw new Error(`Icarus disagrees: ${first}`);
    return (performance.now() - start) / 1000;
  };
  const rate = (LONG - SHORT) / ((await replaySeconds(LONG)) - (await replaySeconds(SHORT)));
  return table(
    [
      ["core", "program", "cycles/s"],
      ["8 x 8", "dense", rate.toFixed(0)],
    ],
    2,
  );
}

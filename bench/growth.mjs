// Whether time and memory grow linearly: each program of ordinary work at two sizes, one ten times the other.
import { SUITES } from "./programs.mjs";
import { showNumber, showRatio, showTime, table } from "./report.mjs";
import { ownJob } from "./speed.mjs";
import { timeWithMemory } from "./timing.mjs";

/** Ten times the size may cost this many times as much: sorting has its logarithm, and large data leaves the caches. */
const MOST_GROWTH = 20;

export function compareGrowth({ engine, scale }) {
  const { programs } = SUITES.find(({ name }) => name === "ordinary");
  const rows = Object.entries(programs).map(([name, { size, rounds }]) => {
    const smaller = Math.ceil(((size ?? rounds) * scale) / 2);
    const jobs = [smaller, 10 * smaller].map((amount) => ownJob(name, amount, engine));
    const start = timeWithMemory(jobs[0].empty);
    const [small, large] = jobs.map(({ command }) => timeWithMemory(command));
    const time = (large.time - start.time) / (small.time - start.time);
    const memory = large.megabytes / small.megabytes;
    return [
      `\`${name}\``,
      `${showNumber(10 * smaller)}${size ? "" : " rounds"}`,
      `${showTime(large.time - start.time)} (${showRatio(time)})`,
      `${showNumber(large.megabytes)} MB (${showRatio(memory)})`,
      time > 0 && Math.max(time, memory) <= MOST_GROWTH ? "met" : "missed",
    ];
  });
  return { growth: table(["Program", "Larger size", "Time", "Peak memory", "Target"], rows) };
}

// Times whole processes.
import { spawnSync } from "node:child_process";

// Both make every start of Node slower, which would flatter a ratio to `node -e 0`.
const { NODE_EXTRA_CA_CERTS: _certificates, NODE_OPTIONS: _options, ...env } = process.env;

/** Runs a command, given as its words, and gives its output. */
export function outputOf([program, ...args]) {
  const { error, status, signal, stdout, stderr } = spawnSync(program, args, { env, encoding: "utf8" });
  if (error) throw error;
  if (status === 0) return stdout.trim();
  throw new Error(`${[program, ...args].join(" ")} ended with ${signal ?? `status ${status}`}\n${stdout}${stderr}`);
}

/**
 * Gives the median milliseconds of each job, a `{ command, expected }` whose output must be as expected every time.
 * The jobs take turns, so that a change in the machine's load falls on all of them.
 */
export function medianTimes(jobs, repeats) {
  const times = jobs.map(() => []);
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [index, { command, expected }] of jobs.entries()) {
      const start = performance.now();
      const output = outputOf(command);
      times[index].push(performance.now() - start);
      if (output !== expected) throw new Error(`${command.join(" ")} printed\n  ${output}\nand not\n  ${expected}`);
    }
  }
  return times.map(median);
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

// Times whole processes.
import { spawnSync } from "node:child_process";

// Both make every start of Node slower, which would flatter a ratio to `node -e 0`.
const { NODE_EXTRA_CA_CERTS: _certificates, NODE_OPTIONS: _options, ...env } = process.env;

const LONGEST_RUN_MS = 300_000;
/** For a peer that may fail, and would otherwise hold up the whole run. */
const LONGEST_OPTIONAL_RUN_MS = 15_000;

// GNU Prolog's compiler needs this much for a table of facts.
env.GLOBALSZ = "1000000";

/** Runs a command, given as its words, and gives what it has printed on `stdout` and `stderr`. */
function runCommand([program, ...args], { mayFail = false, cwd } = {}) {
  const timeout = mayFail ? LONGEST_OPTIONAL_RUN_MS : LONGEST_RUN_MS;
  const run = spawnSync(program, args, { env, cwd, encoding: "utf8", timeout });
  if (run.error) throw run.error;
  if (run.status === 0) return { stdout: run.stdout.replaceAll("\r\n", "\n").trim(), stderr: run.stderr };
  throw new Error(
    `${[program, ...args].join(" ")} ended with ${run.signal ?? `status ${run.status}`}\n${run.stdout}${run.stderr}`,
  );
}

export const outputOf = (command, options) => runCommand(command, options).stdout;

/**
 * Gives the median milliseconds of each job, a `{ command, expected }` whose output must be as expected every time.
 * `expected` is a text, or a function that gives it for an output.
 * The jobs take turns, so that a change in the machine's load falls on all of them. A job that is missing, or that fails and `mayFail`, gets no time.
 */
export function medianTimes(jobs, repeats) {
  const times = jobs.map(() => []);
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [index, job] of jobs.entries()) {
      if (!job || (repeat > 0 && (job.isTimedOnce || times[index].length === 0))) continue;
      try {
        times[index].push(timeOf(job));
      } catch (error) {
        if (!job.mayFail) throw error;
      }
    }
  }
  return times.map((all) => (all.length > 0 ? median(all) : undefined));
}

/** Likewise, less the time of each job's `empty` command. */
export function netTimes(jobs, repeats) {
  const times = medianTimes(
    jobs.flatMap((job) => [job, job && { ...job, command: job.empty, expected: undefined }]),
    repeats,
  );
  return jobs.map((job, index) => (job ? times[2 * index] && times[2 * index] - times[2 * index + 1] : undefined));
}

function timeOf({ command, expected, mayFail }) {
  const start = performance.now();
  checkOutput(command, outputOf(command, { mayFail }), expected);
  return performance.now() - start;
}

/** Runs a command of `protos` once, and gives its time and the peak memory of its process. */
export function timeWithMemory(command, expected) {
  const start = performance.now();
  const { stdout, stderr } = runCommand([...command, "--stats"]);
  checkOutput(command, stdout, expected);
  return { time: performance.now() - start, megabytes: Number(/(\d+) MB in the process/.exec(stderr)[1]) };
}

function checkOutput(command, output, expected = output) {
  const wanted = typeof expected === "function" ? expected(output) : expected;
  if (output !== wanted) throw new Error(`${command.join(" ")} printed\n  ${output}\nand not\n  ${wanted}`);
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

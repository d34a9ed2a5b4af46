import type { Machine } from "../../vm/machine/machine.ts";

/** For `--stats`. */
export function showStatistics(_machine: Machine): string {
  return `memory: ${Math.ceil(process.resourceUsage().maxRSS / 1024)} MB in the process\n`;
}

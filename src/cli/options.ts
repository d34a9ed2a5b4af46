/** How both commands parse their options. */
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { terminal, WRONG_USAGE } from "./command.ts";

export function newCommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .version(manifest.version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => terminal.write("output", text),
      writeErr: (text) => terminal.write("error", text),
      outputError: (text, write) => write(`${name}: ${text.replace(/^error: /, "")}`),
    });
}

export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** Parses the command line, and runs the action that it asks for. */
export async function obey(command: Command): Promise<void> {
  try {
    await command.parseAsync();
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
  }
}

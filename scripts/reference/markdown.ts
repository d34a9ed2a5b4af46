export const code = (text: string): string => `\`${text}\``;

/** The columns are aligned as Biome would align them, so that formatting leaves a generated page alone. */
export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const body = rows.map((cells) => cells.map((cell) => cell.replaceAll("|", "\\|")));
  const widths = header.map((title, column) => Math.max(title.length, ...body.map((cells) => cells[column].length)));
  const rule = widths.map((width) => "-".repeat(width));
  return [header, rule, ...body]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}

/** `source` is the file that holds the page's facts. */
export function page(title: string, source: string, blocks: readonly string[]): string {
  const notice = `<!-- Generated from ${source} by \`npm run docs\`. Edit the source, not this page. -->`;
  return `${[`# ${title}`, notice, ...blocks].join("\n\n")}\n`;
}

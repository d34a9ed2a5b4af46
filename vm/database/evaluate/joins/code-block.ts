/** A block of JavaScript under construction. It writes the braces and the indentation, so its users write neither. */
export class CodeBlock {
  private readonly items: (string | { readonly head: string; readonly body: CodeBlock })[] = [];

  add(...statements: readonly string[]): this {
    this.items.push(...statements);
    return this;
  }

  /** Appends `head { }`, and gives the inner block. Both blocks can be added to afterwards. */
  open(head: string): CodeBlock {
    const body = new CodeBlock();
    this.items.push({ head, body });
    return body;
  }

  /** Keeps a position for statements that are known only later. They share the scope of this block. */
  reserve(): CodeBlock {
    return this.open("");
  }

  toString(): string {
    const lines: string[] = [];
    this.writeTo(lines, "");
    return lines.join("\n");
  }

  private writeTo(lines: string[], indentation: string): void {
    for (const item of this.items) {
      if (typeof item === "string") lines.push(indentation + item);
      else if (item.head === "") item.body.writeTo(lines, indentation);
      else {
        lines.push(`${indentation}${item.head} {`);
        item.body.writeTo(lines, `${indentation}  `);
        lines.push(`${indentation}}`);
      }
    }
  }
}

export interface Position {
  readonly line: number;
  readonly column: number;
}

/** A text to compile, and the name by which messages know it. */
export class Source {
  private lineStarts: number[] | undefined;

  constructor(
    readonly path: string,
    readonly text: string,
  ) {}

  get fileName(): string {
    return this.path.slice(Math.max(this.path.lastIndexOf("/"), this.path.lastIndexOf("\\")) + 1);
  }

  /** Counted from 1. */
  lineAt(offset: number): number {
    const starts = this.starts();
    let low = 0;
    let high = starts.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  /** Counted from 1, and columns in code points. */
  positionAt(offset: number): Position {
    const line = this.lineAt(offset);
    return { line, column: [...this.text.slice(this.starts()[line - 1], offset)].length + 1 };
  }

  startOf(line: number): number {
    return this.starts()[line - 1] ?? this.text.length;
  }

  lineText(line: number): string {
    const starts = this.starts();
    return this.text.slice(starts[line - 1], starts[line]).replace(/[\r\n]+$/, "");
  }

  private starts(): number[] {
    this.lineStarts ??= [0, ...Array.from(this.text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length)];
    return this.lineStarts;
  }
}

export interface Span {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

export function spanning(first: Span, last: Span): Span {
  return { source: first.source, start: first.start, end: last.end };
}

export function lineOf(span: Span): number {
  return span.source.lineAt(span.start);
}

export function textOf(span: Span): string {
  return span.source.text.slice(span.start, span.end);
}

/** Notices migrations. Each row of the catalog names the transaction that wrote it, in `xmin`. The list of those is the mark of a definition. */
import type { Row } from "./wire/link.ts";

/** What a description of a table rests on. Tables and types go by their numbers. */
export interface Subjects {
  readonly tables: Iterable<string>;
  readonly types: Iterable<string>;
  /** A new table of such a name may hide the one that was found. */
  readonly names: Iterable<string>;
}

/** Each catalog, with the column that names the subject. A foreign key shows as triggers on both its tables. */
const CATALOGS: Readonly<Record<keyof Subjects, Readonly<Record<string, string>>>> = {
  tables: {
    pg_class: "oid",
    pg_attribute: "attrelid",
    pg_index: "indrelid",
    pg_trigger: "tgrelid",
    pg_rewrite: "ev_class",
    pg_policy: "polrelid",
    pg_inherits: "inhparent",
  },
  types: { pg_type: "oid", pg_enum: "enumtypid" },
  names: { pg_class: "relname" },
};
const KINDS = Object.keys(CATALOGS) as (keyof Subjects)[];

/** Means the same whatever `standard_conforming_strings` is. */
const literal = (text: string): string => `E'${text.replace(/['\\]/g, "$&$&")}'`;

/** Gives rows of a subject and its mark. */
export function marksQuery(subjects: Subjects): string {
  const selects = KINDS.flatMap((kind) => {
    const list = Array.from(subjects[kind], literal).join(", ");
    // The schema of a table may be renamed too.
    const mark = kind === "names" ? "xmin::text || relnamespace::regnamespace::text" : "xmin::text";
    return Object.entries(list ? CATALOGS[kind] : {}).map(
      ([catalog, column]) =>
        `SELECT '${kind} ' || ${column}::text, ${mark} FROM ${catalog} WHERE ${column} IN (${list})`,
    );
  });
  return `SELECT subject, string_agg(mark, ' ' ORDER BY mark COLLATE "C") FROM (${selects.join(" UNION ALL ")}) m(subject, mark) GROUP BY 1`;
}

export class SchemaWatch {
  version = 0;
  private readonly subjects = { tables: new Set<string>(), types: new Set<string>(), names: new Set<string>() };
  /** A subject that does not exist has no mark. */
  private marks = new Map<string | null, string | null | undefined>();

  get isEmpty(): boolean {
    return this.subjects.tables.size === 0;
  }

  get query(): string {
    return marksQuery(this.subjects);
  }

  /** A subject that is known keeps its mark, because an older description may rest on it. */
  add(subjects: Subjects, marks: readonly Row[]): void {
    const found = new Map(marks as [string, string][]);
    for (const kind of KINDS) {
      for (const subject of subjects[kind]) {
        if (!this.subjects[kind].has(subject)) this.marks.set(`${kind} ${subject}`, found.get(`${kind} ${subject}`));
        this.subjects[kind].add(subject);
      }
    }
  }

  /** Takes the rows of `query`. */
  compare(marks: readonly Row[]): void {
    const found = new Map(marks as [string | null, string][]);
    if ([...this.marks.keys(), ...found.keys()].some((subject) => found.get(subject) !== this.marks.get(subject)))
      this.version++;
    this.marks = found;
  }

  /** After reconnecting, perhaps to another server, no description can be trusted. */
  distrust(): void {
    if (!this.isEmpty) this.version++;
  }
}

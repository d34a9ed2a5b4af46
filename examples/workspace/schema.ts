// The application's own tables. `drizzle-kit generate` has written drizzle/ from this file.
import { sql } from "drizzle-orm";
import { type AnySQLiteColumn, index, integer, numeric, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

const id = () => integer("id").primaryKey({ autoIncrement: true });
const organisationId = () =>
  integer("organisation_id")
    .notNull()
    .references(() => organisations.id, { onDelete: "cascade" });
const folderId = () =>
  integer("folder_id")
    .notNull()
    .references(() => folders.id, { onDelete: "cascade" });

export const organisations = sqliteTable("organisations", {
  id: id(),
  name: text("name").notNull().unique(),
  settings: text("settings", { mode: "json" }).$type<{ billing?: { termDays: number } }>().notNull().default({}),
});

export const users = sqliteTable("users", {
  id: id(),
  email: text("email").notNull().unique(),
  active: integer("active", { mode: "boolean" }).notNull().default(true),
});

export const folders = sqliteTable(
  "folders",
  {
    id: id(),
    organisationId: organisationId(),
    parentId: integer("parent_id").references((): AnySQLiteColumn => folders.id, { onDelete: "cascade" }),
    name: text("name").notNull(),
  },
  (table) => [index("folders_by_parent").on(table.parentId)],
);

export const documents = sqliteTable(
  "documents",
  {
    id: id(),
    folderId: folderId(),
    title: text("title").notNull(),
    meta: text("meta", { mode: "json" }).$type<{ tags?: string[] }>().notNull().default({}),
    createdAt: integer("created_at", { mode: "timestamp" }).notNull().default(sql`(unixepoch())`),
  },
  (table) => [index("documents_by_folder").on(table.folderId)],
);

export const roles = sqliteTable(
  "roles",
  {
    userId: integer("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    folderId: folderId(),
    role: text("role", { enum: ["viewer", "editor"] }).notNull(),
  },
  (table) => [primaryKey({ columns: [table.userId, table.folderId] })],
);

export const invoices = sqliteTable("invoices", {
  id: id(),
  organisationId: organisationId(),
  amount: numeric("amount").notNull(),
  issuedOn: text("issued_on").notNull(),
  paidAt: integer("paid_at", { mode: "timestamp_ms" }),
});

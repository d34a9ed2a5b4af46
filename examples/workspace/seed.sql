-- Invented rows for the tables of drizzle/0000_tables.sql.

INSERT INTO organisations (name, settings) VALUES ('Alder Press', '{"billing":{"termDays":14}}'), ('Birch Studio', '{}');
INSERT INTO users (email, active) VALUES ('ines@alder.example', 1), ('omar@alder.example', 1), ('pia@birch.example', 0);
INSERT INTO folders (organisation_id, parent_id, name) VALUES
  (1, NULL, 'Books'), (1, 1, 'Atlas'), (1, 2, 'Maps'), (2, NULL, 'Posters');
INSERT INTO roles VALUES (1, 1, 'editor'), (2, 2, 'viewer'), (3, 4, 'editor');
INSERT INTO documents (folder_id, title, meta, created_at) VALUES
  (1, 'Spring list', '{"tags":["plan"]}', unixepoch('2026-01-12 09:00')),
  (2, 'Preface', '{"tags":["draft","text"]}', unixepoch('2026-02-02 14:30')),
  (3, 'Baltic coast', '{"tags":["draft"]}', unixepoch('2026-02-20 08:15')),
  (3, 'Legend', '{}', unixepoch('2026-03-01 16:45')),
  (4, 'Jazz night', '{"tags":["print"]}', unixepoch('2026-03-03 11:00'));
INSERT INTO invoices (organisation_id, amount, issued_on, paid_at) VALUES
  (1, '10.00', '2026-01-05', unixepoch('2026-01-09 10:00') * 1000),
  (2, '10.00', '2026-01-05', unixepoch('2026-01-30 12:00') * 1000),
  (1, '19.99', '2026-01-28', unixepoch('2026-02-03 07:30') * 1000),
  (1, '120.10', '2026-02-10', NULL),
  (2, '45.20', '2026-02-10', NULL);

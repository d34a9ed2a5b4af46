-- An invented bakery. Times are hours after midnight.

CREATE TABLE oven (name TEXT PRIMARY KEY, heat INTEGER NOT NULL);
CREATE TABLE batch (name TEXT PRIMARY KEY, heat INTEGER NOT NULL, hours INTEGER NOT NULL, due INTEGER NOT NULL);
CREATE TABLE booking (
  batch  TEXT PRIMARY KEY REFERENCES batch,
  oven   TEXT NOT NULL REFERENCES oven,
  start  INTEGER NOT NULL,
  finish INTEGER NOT NULL
);

INSERT INTO oven VALUES ('deck oven', 280), ('rack oven', 220);
INSERT INTO batch VALUES
  ('baguettes', 250, 1, 4), ('brioche', 180, 2, 5), ('croissants', 200, 3, 3), ('rye', 260, 3, 3);

-- An invented mountain range: its huts, the trails between them, and one week's bookings.

CREATE TABLE hut (
  name  TEXT PRIMARY KEY,
  beds  INTEGER NOT NULL,
  price INTEGER NOT NULL -- euros for one person and night
);

-- Each trail is stored once. Walked the other way, its ascent and descent change places.
CREATE TABLE trail (
  start   TEXT NOT NULL,
  finish  TEXT NOT NULL,
  km      INTEGER NOT NULL,
  ascent  INTEGER NOT NULL, -- metres
  descent INTEGER NOT NULL,
  PRIMARY KEY (start, finish)
);
CREATE INDEX trail_by_finish ON trail (finish);

CREATE TABLE booking (
  hut    TEXT NOT NULL REFERENCES hut,
  night  INTEGER NOT NULL, -- 1 follows the first day of the week
  people INTEGER NOT NULL
);
CREATE INDEX booking_by_night ON booking (hut, night);

INSERT INTO hut VALUES
  ('Larch Hut',     20, 38),
  ('Marmot Lodge',  12, 52),
  ('Tarn House',    16, 45),
  ('Ibex Refuge',    8, 30),
  ('Glacier Camp',  10, 61),
  ('Gentian Hut',   24, 41),
  ('Chough''s Nest', 6, 35);

INSERT INTO trail VALUES
  ('Westbrook',      'Larch Hut',       9,  900,   50),
  ('Westbrook',      'Marmot Lodge',   12, 1100,  100),
  ('Larch Hut',      'Marmot Lodge',    6,  350,  200),
  ('Larch Hut',      'Tarn House',     11,  700,  300),
  ('Larch Hut',      'Ibex Refuge',    10,  950,  150),
  ('Marmot Lodge',   'Tarn House',      8,  450,  200),
  ('Marmot Lodge',   'Glacier Camp',   15, 1300,  250),
  ('Tarn House',     'Ibex Refuge',     5,  500,  100),
  ('Tarn House',     'Glacier Camp',    9,  900,  100),
  ('Gentian Hut',    'Ibex Refuge',    13,  950,  300),
  ('Gentian Hut',    'Glacier Camp',   10, 1200,  150),
  ('Ibex Refuge',    'Chough''s Nest',  7,  450,  350),
  ('Glacier Camp',   'Chough''s Nest',  6,  150,  450),
  ('Gentian Hut',    'Chough''s Nest',  8,  850,  100),
  ('Eastwick',       'Gentian Hut',    14, 1150,  100),
  ('Eastwick',       'Glacier Camp',   22, 2300,  200);

INSERT INTO booking VALUES
  ('Larch Hut',      1,  9),
  ('Marmot Lodge',   1,  4),
  ('Ibex Refuge',    2,  2),
  ('Ibex Refuge',    2,  3),
  ('Tarn House',     2, 10),
  ('Glacier Camp',   3,  4),
  ('Ibex Refuge',    3,  6),
  ('Gentian Hut',    3, 12),
  ('Chough''s Nest', 4,  5),
  ('Gentian Hut',    4, 15);

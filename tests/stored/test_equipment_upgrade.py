"""Types, signs and imported repairs as 0.1.0 kept them."""

import hashlib
import json
import sqlite3
import tarfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from tests.support.repair_tables import CASES, SECTION_3_5
from tests.support.stack import Stack

SHARING = """
INSERT INTO maintenance_equipmenttype VALUES (2, 'Points', 'PM-*', 0.9, 0.8, 0.1, 3);
INSERT INTO maintenance_equipmenttype_signs (equipmenttype_id, sign_id) VALUES (2, 1);
INSERT INTO maintenance_part (id, equipment_id, name, prior_cases, swap_min)
    VALUES (99, 2, 'motor', 5, 30);
INSERT INTO maintenance_part_strong (part_id, sign_id) VALUES (99, 1);
UPDATE maintenance_sign SET aliases = '' WHERE id = 1;
INSERT INTO maintenance_sign (name, aliases, limit_s, real, noise) VALUES ('loose', '', 17, 0, 0);
"""
REPAIR = """
INSERT INTO maintenance_repair (part_id, outcome, signs, device, logged_by, import_key)
    SELECT id, 'fixed', ?, '', ?, ? FROM maintenance_part WHERE name = ?
    ON CONFLICT DO NOTHING
"""
BOTH = ["ec_link", "encoder"]
AS_READ = {
    "2024.csv": [("CP8", ["encoder"]), ("CP8", ["encoder"]), ("CP4", ["ec_link"])],
    "2025.csv": [("CP8", ["encoder"]), ("CP4", ["ec_link"]), ("SEL", ["encoder"])],
    "kekka.csv": [("CP8", BOTH), ("LT3", BOTH)] * 6,
}
CHECK = f"""
from railweb.maintenance.equipment import equipment_types, known_signs
ats_p, points = equipment_types().values()
for signs, listed in {SECTION_3_5}.items():
    found = ats_p.candidates(signs.split()) + ats_p.other_candidates(signs.split())
    assert sorted(found) == sorted(listed.split()), signs
assert (ats_p.method, points.method) == ("paper", "best")
assert (points.signs[0].real, points.parts[0].strong) == (14, ("encoder",))
assert (ats_p.signs[0].aliases, points.signs[0].aliases) == (("符号処理器故障",), ())
Sign.objects.filter(equipmenttype=2).update(limit_s=600)
assert [known_signs().on(device)["encoder"].limit_s for device in ("PM-1", "EC-1")] == [600, 60]
assert Part.objects.get(name="motor").strong.get().limit_s == 600
assert Part.objects.get(name="CP8").strong.get().limit_s == 60
from railweb.formats.equipment import ATS_P, read_equipment
shipped = read_equipment(ATS_P)
for one, other in zip(ats_p.signs + ats_p.parts, shipped.signs + shipped.parts, strict=True):
    assert (one.label_en, one.label_ja) == (other.label_en, other.label_ja), one
assert points.signs[0].label_en == ""
assert known_signs()["loose"].limit_s == 17
assert Repair.objects.filter(outcome="no_effect").count() == 6
"""


def test_signs_are_shared_out_and_imported_tables_still_count_once(tmp_path):
    with tarfile.open(Path(__file__).with_name("0.1.0.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    with closing(sqlite3.connect(tmp_path / "data/railweb.sqlite3")) as db, db:
        db.executescript(SHARING)
        for name, rows in AS_READ.items():
            seen = Counter()
            for part, signs in rows:
                seen[identity := repr((1, part, signs, True, None, ""))] += 1
                key = hashlib.sha256(f"{identity} {seen[identity]}".encode()).hexdigest()
                db.execute(REPAIR, (json.dumps(signs), f"import of {name}", key, part))
    stack, years = Stack(tmp_path), CASES / "repairs-second-year"
    (renamed := tmp_path / "renamed.csv").write_bytes((years / "2024.csv").read_bytes())
    assert "Imported 0 " in stack.run("import", "repairs", renamed)
    assert "Imported 2 " in stack.run("import", "repairs", years / "2025.csv")
    said = stack.run("import", "repairs", CASES / "repairs-misread/kekka.csv")
    assert "Imported 0 " in said
    assert "Corrected 6 " in said
    stack.run("shell", "-c", CHECK)

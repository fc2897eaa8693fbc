"""Reading a class's submissions, laid out as Moodle and Canvas lay them out."""

import io
import struct
import zipfile

import pytest
from marker import downloads
from marker.downloads import submissions_in

ANN = "Ann Example_71_assignsubmission_file"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def patched(archive, offset, value):
    """Overwrite a field of the first member's record in the central directory."""
    start = archive.index(b"PK\x01\x02") + offset
    return archive[:start] + value + archive[start + len(value) :]


def laid_out(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def read(tmp_path):
    """The submissions, which must be the same zipped or not and in either order."""

    def read(files):
        found = submissions_in(laid_out(tmp_path / "folder", files))
        for order in (files, dict(reversed(files.items()))):
            (tmp_path / "all.zip").write_bytes(zipped(order))
            assert submissions_in(tmp_path / "all.zip") == found
        return found

    return read


@pytest.mark.parametrize(
    ("path", "service", "name", "participant", "late"),
    [
        (f"{ANN}/a.ipynb", "moodle", "Ann Example", "71", False),
        (f"{ANN}_/work/a.ipynb", "moodle", "Ann Example", "71", False),
        (f"class/{ANN}_a_1_b.ipynb", "moodle", "Ann Example", "71", False),
        (f"{ANN}/Bo_9_assignsubmission_file/a.ipynb", "moodle", "Ann Example", "71", False),
        (f"{ANN}/bo_123_456_a.ipynb", "moodle", "Ann Example", "71", False),
        ("Ann_2_B_71_assignsubmission_file_/a.ipynb", "moodle", "Ann_2_B", "71", False),
        ("طالب مثال_8_assignsubmission_file/a.ipynb", "moodle", "طالب مثال", "8", False),
        ("Participant_8_assignsubmission_file/a.ipynb", "moodle", "Participant", "8", False),
        ("Team 1-Ann_8_assignsubmission_file_/a.ipynb", "moodle", "Team 1-Ann", "8", False),
        ("Default group_assignsubmission_file/a.ipynb", "moodle", "Default group", "", False),
        ("exampleann_123_4567_a.ipynb", "canvas", "exampleann", "123", False),
        ("exampleann_LATE_123_4567_2024_01_a-1.ipynb", "canvas", "exampleann", "123", True),
        ("ann_b2_123_4567_a (1).ipynb", "canvas", "ann_b2", "123", False),
        ("طالبمثال_123_4567_a.ipynb", "canvas", "طالبمثال", "123", False),
        ("LATE_anon_aB3xZ_4567_a.ipynb", "canvas", "", "anon_aB3xZ", True),
        ("smith_2024_01_lomax.ipynb", "", "", "", False),
        ("smith_2024_11_lomax.ipynb", "", "", "", False),
        ("smith_2024_2025_lomax.ipynb", "", "", "", False),
        ("smith_20241105_1430_lomax.ipynb", "", "", "", False),
        ("Smith_123_4567_lomax.ipynb", "", "", "", False),
    ],
)
def test_whose_file(read, path, service, name, participant, late):
    (one,) = read({path: b"work"})
    assert (one.file, one.content, one.doubts) == (path, b"work", ())
    assert (one.service, one.name, one.participant, one.late) == (service, name, participant, late)


def test_a_folder_holding_the_download_and_its_unzipped_copy(read, tmp_path):
    files = {f"{ANN}/a.ipynb": b"ann", "Bo_72_assignsubmission_file/a.ipynb": b"bo"}
    folder = laid_out(tmp_path / "held", {"download.zip": zipped(files)})
    assert submissions_in(folder) == read(files)
    assert submissions_in(laid_out(folder, files)) == read(files)


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("ann_123_999_a.ipynb", "ann_LATE_123_1000_a-1.ipynb"),
        ("ann_123_999_a-1.ipynb", "ann_123_1000_a.ipynb"),
    ],
)
def test_the_later_attempt_is_taken(read, earlier, later):
    (one,) = read({earlier: b"old", later: b"new"})
    assert (one.file, one.content, one.late, one.doubts) == (later, b"new", "LATE" in later, ())
    assert "later than" in one.notes[0]


@pytest.mark.parametrize(
    "files",
    [
        {f"{ANN}/a.ipynb": b"1", f"{ANN}/b.ipynb": b"2"},
        {f"monday/{ANN}/a.ipynb": b"1", f"friday/{ANN}/a.ipynb": b"2"},
        {"ann_123_456_lomax.ipynb": b"1", "ann_123_457_scratch.ipynb": b"2"},
        {f"{ANN}/a.zip": zipped({"a.ipynb": "1", "b.ipynb": "2"})},
        {f"{ANN}/a.ipynb": b"1", f"{ANN}/b.zip": b"damaged"},
        {"team_1_123_456_a.ipynb": b"1"},
    ],
)
def test_what_cannot_be_told_is_a_doubt(read, files):
    (one,) = read(files)
    assert one.content and len(one.doubts) == 1


def test_a_higher_copy_number_is_taken_but_proves_nothing(read):
    (one,) = read({f"{ANN}/a (9).ipynb": b"old", f"{ANN}/a (10).ipynb": b"new"})
    assert one.content == b"new" and "later than" in one.doubts[0]


@pytest.mark.parametrize(
    "files",
    [
        {f"stat_301_441023{n}_a.ipynb": b'"STUDENT_ID = \\"%d\\""' % n for n in (1, 2)},
        {"ali/hw_1_4410231_a.ipynb": b"1", "sara/hw_1_4410232_a.ipynb": b"2"},
    ],
)
def test_students_whose_own_file_names_look_like_canvass_keep_a_row_each(read, files):
    assert [(one.file, one.service) for one in read(files)] == [(name, "") for name in files]


def test_other_files_are_noted_and_no_notebook_is_refused(read):
    ann, bo, cy, di = read(
        {
            f"{ANN}/work.zip": zipped({"a.ipynb": "ann", "__MACOSX/._a.ipynb": "", "p.jpg": ""}),
            "Ann Example_71_assignsubmission_onlinetext/onlinetext.html": b"hello",
            "Bo_72_assignsubmission_onlinetext_onlinetext.html": b"hello",
            "Cy_73_assignsubmission_file/Thumbs.db": b"",
            "di_123_text.html": b"hello",
        }
    )
    assert ann.content == b"ann"
    assert ann.notes == ("also handed in: 'onlinetext.html', 'work.zip/p.jpg'",)
    assert {one.refusal for one in (bo, cy, di)} == {"no notebook was handed in"}


def test_stray_files_get_no_row(read):
    stray = ["._a.ipynb", "Thumbs.db", "x/desktop.ini", ".DS_Store", "~$a.docx", ".~a.ipynb"]
    stray += [".ipynb_checkpoints/a.ipynb", f"__MACOSX/{ANN}/._a.ipynb", "._bo_123_456_a.ipynb"]
    stray += [".~lock.a.csv#", "a.ipynb:Zone.Identifier", "a.ipynb~", ".OTTER_LOG"]
    files = dict.fromkeys(stray, b"stray")
    found = read(files | {"a.zip": zipped(files | {"a.ipynb": "work"})})
    assert [(one.file, one.content) for one in found] == [("a.zip", b"work")]


def test_each_bad_file_is_refused_in_its_own_row(read):
    link = zipfile.ZipInfo("a.ipynb")
    link.external_attr = 0o120777 << 16
    large = zipped({"a.ipynb": bytes(50_000_001)})
    cases = {
        "a.pdf": (b"text", "not a notebook or a zip file"),
        "b.zip": (b"text", "corrupt file ("),
        "c.zip": (zipped({"a.ipynb": "1", "b.ipynb": "2"}), "the zip file holds 2 notebooks"),
        "d.zip": (large, "larger than 50,000,000 bytes"),
        "e.zip": (patched(large, 24, struct.pack("<I", 10)), "corrupt file ("),
        "f.zip": (zipped({"a.ipynb": "1", "../b": ""}), "escapes its folder"),
        "g.zip": (zipped({"a.ipynb": "1", "C:\\b": ""}), "escapes its folder"),
        "h.zip": (zipped({link: "elsewhere"}), "a link"),
        "i.zip": (patched(zipped({"a.ipynb": "1"}), 8, b"\x01"), "encrypted"),
        "j.zip": (zipped({"a.ipynb": "1"}, zipfile.ZIP_BZIP2), "method"),
        "k.ipynb": (b"", "empty"),
        "l.ipynb": (bytes(50_000_001), "larger than 50,000,000 bytes"),
    }
    *bad, good = read({name: case[0] for name, case in cases.items()} | {"z.ipynb": b"work"})
    assert [one.file for one in bad if cases[one.file][1] in one.refusal] == list(cases)
    assert not any(one.content for one in bad) and good.content == b"work"


def test_an_escaping_member_of_the_download_and_a_link_spare_the_class(tmp_path):
    files = {f"{ANN}/a.ipynb": "ann", f"../{ANN}/a (1).ipynb": "other"}
    folder = laid_out(tmp_path / "class", {"download.zip": zipped(files)})
    (folder / "link.ipynb").symlink_to(folder / "download.zip")
    assert [(one.content, one.refusal) for one in submissions_in(folder)] == [
        (b"", "a path that escapes its folder"),
        (b"ann", ""),
        (b"", "a link, not a file"),
    ]
    assert len(list(tmp_path.rglob("*"))) == 3


def test_utf8_names_that_the_zip_does_not_declare(tmp_path):
    archive = patched(zipped({"مثال_123_456_a.ipynb": "1"}), 8, b"\0\0")
    (tmp_path / "a.zip").write_bytes(archive)
    assert submissions_in(tmp_path / "a.zip")[0].name == "مثال"


def test_the_largest_give_way_when_the_class_is_too_large(read, monkeypatch):
    monkeypatch.setattr(downloads, "MOST_CLASS_BYTES", 10)
    found = read({"a.ipynb": b"12345678", "b.ipynb": b"123", "c.ipynb": b"123"})
    assert [one.content for one in found] == [b"", b"123", b"123"]
    assert "together pass 10 bytes" in found[0].refusal


def test_no_class_is_an_error(tmp_path):
    laid_out(tmp_path, {"empty/.DS_Store": b"", "a.ipynb": b"{}"})
    for name, cause in [("empty", "no submissions"), ("a.ipynb", "sound zip"), ("b", "no such")]:
        with pytest.raises(ValueError, match=cause):
            submissions_in(tmp_path / name)

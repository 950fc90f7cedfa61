import pytest

from aed_host._base.errors import InputError
from aed_host._base.files import load_settings, read_json, writing


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_json_is_read_as_people_save_it(tmp_path, encoding, line_end):
    text = '// mine\n{"note": "Zoë // \\",}", // why\n "list": [1, 2,],\n}\n'
    (tmp_path / "a.json").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert read_json(tmp_path / "a.json") == {"note": 'Zoë // ",}', "list": [1, 2]}


def test_an_option_overrides_the_file_which_overrides_the_defaults(tmp_path):
    (tmp_path / "a.json").write_text('{"mains_hz": 60, "volume": 3, "mode": "Manual"}')
    settings = load_settings(tmp_path / "a.json", ["volume=9", "coaching=False", "metronome=30:2"])
    assert (settings.mains_hz, settings.volume, settings.mode) == (60, 9, "manual")
    assert (settings.coaching, settings.metronome) == (False, "30:2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"main_hz": 60}', "did you mean mains_hz"),
        ('{"mains_hz": 55}', "one of 50, 60"),
        ('{"volume": 1, "volume": 2}', "volume is given twice"),
        ('{\n"volume" 1}', "line 2"),
        ("[1]", "must be a JSON object"),
        ("", "empty"),
    ],
)
def test_a_bad_settings_file_is_refused_with_its_cause(tmp_path, text, words):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=words):
        load_settings(tmp_path / "a.json")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")

    def interrupted():
        with writing(target) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.txt", "old")]


def test_an_input_is_not_overwritten_under_another_name(tmp_path):
    source = tmp_path / "in.txt"
    source.write_text("precious")
    (tmp_path / "link.txt").symlink_to(source)
    with pytest.raises(InputError, match="is an input"), writing(tmp_path / "link.txt", [source]):
        pass

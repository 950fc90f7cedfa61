from itertools import count

import pytest

from aed.storage import Store
from aed_host._base.store import MemoryStore
from tests.firmware.record.rescue import CutStore, PowerCut


def after_each_cut(store, document):
    for share in (0, 0.5, 1):
        for cut_at in count():
            cut = CutStore(store, cut_at, share)
            try:
                cut.save("settings", document)
                break
            except PowerCut:
                yield cut


def test_settings_survive_a_power_cut_at_every_write_and_again_at_the_next_save():
    seen = set()
    for once in after_each_cut(MemoryStore({"settings": {"volume": 1}}), {"volume": 2}):
        kept = once.load("settings")
        assert kept in ({"volume": 1}, {"volume": 2})
        seen.add(kept["volume"])
        for twice in after_each_cut(once, {"volume": 3}):
            assert twice.load("settings") in (kept, {"volume": 3})
    assert seen == {1, 2}


def test_a_first_save_that_is_cut_short_leaves_nothing_or_everything():
    loaded = [cut.load("settings") for cut in after_each_cut(MemoryStore(), {"volume": 2})]
    assert None in loaded
    assert all(document in (None, {"volume": 2}) for document in loaded)


def test_a_full_flash_refuses_the_save_and_keeps_the_old_document():
    store = MemoryStore({"settings": {"volume": 1}}, capacity_bytes=20)
    assert store.save("settings", {"volume": 2}) is False
    assert store.load("settings") == {"volume": 1}


def test_documents_are_plain_json_files(tmp_path):
    store = Store(str(tmp_path))
    assert store.load("settings") is None
    assert store.save("settings", {"volume": 1})
    assert store.save("settings", {"volume": 2})
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("settings.json", '{"volume": 2}')
    ]


@pytest.mark.parametrize("content", [b"", b"{", b"[1]", b"\xff\xfe\xff"])
def test_a_damaged_document_loads_as_none(tmp_path, content):
    (tmp_path / "settings.json").write_bytes(content)
    assert Store(str(tmp_path)).load("settings") is None

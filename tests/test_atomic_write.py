"""A file is replaced whole or not at all."""

import os

import pytest

from bchp.atomic_write import write_atomically


def test_the_content_is_synced_while_the_old_file_still_stands(tmp_path, monkeypatch):
    path, synced = tmp_path / "plan.json", []
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd), path.read_bytes())))
    write_atomically(path, b"newer")
    assert (synced[0][0].st_size, synced[0][1]) == (5, b"old")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"newer")


def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left")

    path = tmp_path / "plan.json"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write_atomically(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")

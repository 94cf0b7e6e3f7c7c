from pathlib import Path

import pytest

from irsgeo import InputError
from irsgeo.output import folder_name, write_files


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_other_files_stay(tmp_path):
    write_files(tmp_path, {"a": b"old", "notes": b"mine"})
    write_files(tmp_path, {"a": b"new"})
    assert contents(tmp_path) == {"a": b"new", "notes": b"mine"}


@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
def test_a_failure_halfway_brings_the_earlier_files_back(tmp_path, monkeypatch, failure):
    write_files(tmp_path, {"a": b"old", "c": b"old"})
    replace = Path.replace

    def locked(source, target):
        if target.name == "c":
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(failure):
        write_files(tmp_path, {"a": b"new", "b": b"new", "c": b"new"})
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}


def test_an_input_is_never_replaced_under_any_name(tmp_path):
    write_files(tmp_path, {"links.csv": b"a,b"})
    (tmp_path / "alias.csv").symlink_to("links.csv")
    with pytest.raises(InputError, match="is an input"):
        write_files(tmp_path, {"map.html": b"", "links.csv": b""}, inputs=[tmp_path / "alias.csv"])
    assert contents(tmp_path) == {"links.csv": b"a,b", "alias.csv": b"a,b"}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("잠실2동", "잠실2동"),
        ("../a/b", "a_b"),
        ("..", "unnamed"),
        ("NUL.txt", "_NUL.txt"),
        ("é" * 99, "é" * 50),
    ],
)
def test_folder_names(text, name):
    assert folder_name(text) == name

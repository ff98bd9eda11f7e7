import errno
import os

import pytest

from vaxdyn.core import lock

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=[None, errno.ENOSYS, errno.ENOLCK], ids=["flock", "ENOSYS", "ENOLCK"])
def code(request, monkeypatch):
    def fail(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(lock, "SECONDS_BETWEEN_BEATS", 0.02)
    if request.param:
        monkeypatch.setattr(fcntl, "flock", fail)
    return request.param


def test_a_held_lock_is_refused_and_a_released_one_is_free(code, tmp_path, capsys, monkeypatch):
    with lock.locked(tmp_path / "lock"), monkeypatch.context() as patch:
        # However slow the machine, the holder has time to beat.
        patch.setattr(lock, "MISSED_BEATS", 5_000)
        with pytest.raises(lock.Busy), lock.locked(tmp_path / "lock"):
            pass
    with lock.locked(tmp_path / "lock"):
        assert ("cannot be locked on this file system" in capsys.readouterr().err) == bool(code)
    assert not (tmp_path / "lock.heartbeat").exists()


def test_what_a_killed_holder_left_is_taken_over(code, tmp_path):
    for name in ("lock", "lock.heartbeat"):
        (tmp_path / name).write_text("another node")
    with lock.locked(tmp_path / "lock"):
        assert (tmp_path / "lock.heartbeat").exists()

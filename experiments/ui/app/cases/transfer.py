"""Collect an upload from the browser's messages. The server checks the sizes too, since any client can send these."""

from collections.abc import Mapping, Sequence
from typing import Any

from .....network.errors import InputError
from .unpacking import check_size


class Transfer:
    def __init__(self) -> None:
        self._files: list[tuple[str, int, bytearray]] = []  # each name, declared size and content so far

    def receive(self, message: Mapping[str, Any], buffers: Sequence[bytes] = ()) -> list[tuple[str, bytes]] | None:
        """Take `files` (names and sizes), a chunk of the file at `index`, or `done`, which returns the files."""
        files, self._files = self._files, []  # an error drops all that was sent
        if "files" in message:
            files = [(str(name), max(int(size), 0), bytearray()) for name, size in message["files"]]
            check_size([size for _, size, _ in files])
        elif message.get("index") in range(len(files)):
            name, size, content = files[message["index"]]
            content += b"".join(buffers)
            if len(content) > size:
                raise InputError(f"{name} is larger than the browser said. Choose it again.")
        elif "done" in message and files and all(len(content) == size for _, size, content in files):
            return [(name, bytes(content)) for name, _, content in files]
        else:
            raise InputError("The upload was cut short. Choose the files again.")
        self._files = files
        return None

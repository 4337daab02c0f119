"""Zarr back ends that survive crashes and concurrent reading, which zarr's own does not promise."""

from pathlib import Path
from typing import Any

from zarr.abc.store import OffsetByteRequest, RangeByteRequest, SuffixByteRequest
from zarr.core.buffer import default_buffer_prototype
from zarr.storage import LocalStore

from bayescat.store.atomic import replace_file


class DurableStore(LocalStore):
    """Every way of writing ends in `replace_file`: zarr's pipelines each call their own."""

    def set_sync(self, key: str, value: Any) -> None:
        self._check_writable()
        replace_file(self.root, key, value.to_bytes())

    async def set(self, key: str, value: Any) -> None:
        self.set_sync(key, value)

    async def set_if_not_exists(self, key: str, value: Any) -> None:
        """zarr's own needs hard links, against a race that the store's lock rules out."""
        if not (self.root / key).exists():
            self.set_sync(key, value)


class FrozenStore(LocalStore):
    """Reads each file once, so that a shard's index and chunks come from the same version of it."""

    def __init__(self, root: Path | str, *, read_only: bool = True) -> None:
        super().__init__(root, read_only=read_only)
        self._files: dict[str, bytes] = {}

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        return self.get_sync(key, prototype=prototype, byte_range=byte_range)

    async def get_partial_values(self, prototype: Any, key_ranges: Any) -> list[Any]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    def get_sync(self, key: str, *, prototype: Any = None, byte_range: Any = None) -> Any:
        if key not in self._files:
            try:
                self._files[key] = (self.root / key).read_bytes()
            except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
                return None
        content = self._files[key]
        match byte_range:
            case RangeByteRequest(start=start, end=end):
                content = content[start:end]
            case OffsetByteRequest(offset=offset):
                content = content[offset:]
            case SuffixByteRequest(suffix=suffix):
                content = content[max(len(content) - suffix, 0) :]
        return (prototype or default_buffer_prototype()).buffer.from_bytes(content)

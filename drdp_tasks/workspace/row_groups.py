"""Making a Parquet file from the row groups of others, by copying their bytes.

Arrow can only decode and encode them again, which is far slower. A file is its row groups
and then a footer that says where they are, so only the footer has to change. Page indexes and Bloom
filters are not carried over: the files must have none.
"""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from drdp_tasks.workspace import thrift_structs
from drdp_tasks.workspace.thrift_structs import Fields, Value

MAGIC = b"PAR1"  # at both ends
LENGTH_BYTES = 4  # after the footer, for its length

# The numbers of fields in https://github.com/apache/parquet-format, parquet.thrift
SCHEMA, FILE_ROWS, ROW_GROUPS, CREATED_BY = 2, 3, 4, 6  # of FileMetaData
COLUMNS, GROUP_ROWS, GROUP_OFFSET, GROUP_BYTES, ORDINAL = 1, 3, 5, 6, 7  # of RowGroup
CHUNK_OFFSET, CHUNK_METADATA = 2, 3  # of ColumnChunk
PAGE_OFFSETS = (9, 10, 11)  # of ColumnMetaData


@dataclass(frozen=True)
class RowGroup:
    data: pa.Buffer
    description: Value  # its entry in the footer

    @property
    def rows(self) -> int:
        return int(self.description.content[GROUP_ROWS].content)

    def described_at(self, offset: int, ordinal: int) -> Value:
        """Its entry for another place."""
        moved = deepcopy(self.description)
        group: Fields = moved.content
        distance = offset - group[GROUP_OFFSET].content
        offsets = [group[GROUP_OFFSET]]
        for chunk in group[COLUMNS].content:
            pages = chunk.content[CHUNK_METADATA].content
            offsets.append(chunk.content[CHUNK_OFFSET])
            offsets += [pages[number] for number in PAGE_OFFSETS if number in pages]
        for each in offsets:
            if each.content:  # 0 stands for none
                each.content += distance
        if ORDINAL in group:
            group[ORDINAL].content = ordinal
        return moved


class Encoded:
    """The bytes of a whole Parquet file."""

    def __init__(self, data: pa.Buffer) -> None:
        self.data = data
        end = len(data) - len(MAGIC) - LENGTH_BYTES
        length = int.from_bytes(data.slice(end, LENGTH_BYTES).to_pybytes(), "little")
        self.footer = thrift_structs.decode(data.slice(end - length, length).to_pybytes())

    @property
    def groups(self) -> list[RowGroup]:
        """Those that have rows."""
        groups = []
        for description in self.footer[ROW_GROUPS].content:
            fields = description.content
            if fields[GROUP_ROWS].content:
                data = self.data.slice(fields[GROUP_OFFSET].content, fields[GROUP_BYTES].content)
                groups.append(RowGroup(data, description))
        return groups

    def is_written_like(self, other: "Encoded") -> bool:
        return all(self.footer.get(each) == other.footer.get(each) for each in (SCHEMA, CREATED_BY))


def join(groups: Iterable[RowGroup], like: Encoded, path: Path) -> int:
    """All groups must be of files that are written `like` that one. Gives the number of rows."""
    footer, descriptions, rows = deepcopy(like.footer), [], 0
    with path.open("wb") as file:
        file.write(MAGIC)
        for ordinal, group in enumerate(groups):
            descriptions.append(group.described_at(file.tell(), ordinal))
            file.write(group.data)
            rows += group.rows
        footer[FILE_ROWS].content, footer[ROW_GROUPS].content = rows, descriptions
        encoded = thrift_structs.encode(footer)
        file.write(encoded + len(encoded).to_bytes(LENGTH_BYTES, "little") + MAGIC)
    return rows

"""Thrift's structs by the numbers of their fields, so that none is lost for being unknown."""

from dataclasses import dataclass
from typing import Any

from thrift.protocol.TCompactProtocol import TCompactProtocol
from thrift.Thrift import TType
from thrift.transport.TTransport import TMemoryBuffer

# What the protocol's methods call each type, as in `readI64`
SCALARS = {
    TType.BOOL: "Bool", TType.BYTE: "Byte", TType.I16: "I16", TType.I32: "I32", TType.I64: "I64",
    TType.DOUBLE: "Double", TType.STRING: "Binary",
}  # fmt: skip


@dataclass
class Value:
    kind: int  # a `TType`
    content: Any  # of a struct its `Fields`, and of a list a list of values
    item_kind: int = TType.STOP  # of a list


Fields = dict[int, Value]


def decode(data: bytes) -> Fields:
    fields: Fields = _read(TCompactProtocol(TMemoryBuffer(data)), TType.STRUCT).content
    return fields


def encode(fields: Fields) -> bytes:
    buffer = TMemoryBuffer()
    _write(TCompactProtocol(buffer), Value(TType.STRUCT, fields))
    return bytes(buffer.getvalue())


def _read(protocol: Any, kind: int) -> Value:
    if kind == TType.LIST:
        item_kind, count = protocol.readListBegin()
        items = [_read(protocol, item_kind) for _ in range(count)]
        protocol.readListEnd()
        return Value(kind, items, item_kind)
    if kind != TType.STRUCT:
        return Value(kind, getattr(protocol, f"read{SCALARS[kind]}")())

    fields = {}
    protocol.readStructBegin()
    while True:
        _, field_kind, number = protocol.readFieldBegin()
        if field_kind == TType.STOP:
            break
        fields[number] = _read(protocol, field_kind)
        protocol.readFieldEnd()
    protocol.readStructEnd()
    return Value(kind, fields)


def _write(protocol: Any, value: Value) -> None:
    if value.kind == TType.LIST:
        protocol.writeListBegin(value.item_kind, len(value.content))
        for item in value.content:
            _write(protocol, item)
        protocol.writeListEnd()
    elif value.kind == TType.STRUCT:
        protocol.writeStructBegin("")
        for number, field in value.content.items():
            protocol.writeFieldBegin("", field.kind, number)
            _write(protocol, field)
            protocol.writeFieldEnd()
        protocol.writeFieldStop()
        protocol.writeStructEnd()
    else:
        getattr(protocol, f"write{SCALARS[value.kind]}")(value.content)

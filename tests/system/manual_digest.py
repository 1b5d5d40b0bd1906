"""The digest of a run, computed from docs/reference/store.md alone."""

import hashlib
import struct

from stored_run import ADDED_TABLES, TABLES, sql


def item(marker, number, data=b""):
    return marker + struct.pack(">q", number) + data


def canonical(table, rows):
    out = item(b"T", len(table), table.encode())
    for row in rows:
        out += item(b"R", len(row))
        for value in row:
            if value is None:
                out += item(b"N", 0)
            elif isinstance(value, int):
                out += item(b"I", value)
            elif isinstance(value, str):
                out += item(b"S", len(value.encode()), value.encode())
            else:
                out += item(b"B", len(value), value)
    return out


def digests_by_the_manual(path):
    def rows(table):
        columns, key = TABLES[table]
        return sql(path, f"SELECT {', '.join(columns)} FROM {table} WHERE run = 1"
                         f" ORDER BY {', '.join(['run', *key])}")

    evidence = [table for table in list(TABLES)[:list(TABLES).index("result")]
                if table not in ADDED_TABLES or rows(table)]
    digests = [hashlib.sha256(b"".join(canonical(table, rows(table)) for table in evidence))]
    for part in [canonical("result", rows("result")),
                 *(canonical("review", [row]) for row in rows("review"))]:
        digests.append(hashlib.sha256(item(b"D", 32, digests[-1].digest()) + part))
    return [digest.hexdigest() for digest in digests[1:]]


def reseal(path):
    for position, digest in enumerate(digests_by_the_manual(path)):
        sql(path, "UPDATE seal SET digest = ? WHERE position = ?", digest, position)

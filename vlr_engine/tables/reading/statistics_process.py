"""Read a SAS, Stata or SPSS file, as a program of its own, since a damaged one can crash ReadStat.

The file comes on standard input, and an Arrow stream goes to standard output. The value labels
are in the stream's metadata.
"""

import io
import json
import sys

import pyarrow as pa
import pyreadstat


def main(reader: str, encoding: str | None, max_rows: int, max_cells: int) -> pa.Table:
    data, read = sys.stdin.buffer.read(), getattr(pyreadstat, reader)
    options = {"encoding": encoding, "output_format": "dict"}
    _, about = read(io.BytesIO(data), metadataonly=True, **options)
    # One row too many is enough for the caller to refuse the table.
    most = min(max_rows, max_cells // max(about.number_columns, 1)) + 1
    columns, about = read(io.BytesIO(data), row_limit=most, **options)
    labels = {name: list(own.items()) for name, own in about.variable_value_labels.items()}
    arrays = {name: pa.array(cells, from_pandas=True) for name, cells in columns.items()}
    return pa.table(arrays, metadata={"labels": json.dumps(labels)})


if __name__ == "__main__":
    table = main(*json.loads(sys.argv[1]))
    with pa.ipc.new_stream(sys.stdout.buffer, table.schema) as stream:
        stream.write_table(table)

"""The ledger job with its keyed state in Python. It writes what the Java one writes."""

import os
import sys
import time
import uuid

from pyflink.common import Encoder, Types, WatermarkStrategy
from pyflink.datastream import MapFunction, StreamExecutionEnvironment
from pyflink.datastream.connectors import Source
from pyflink.datastream.connectors.file_system import BucketAssigner, FileSink, RollingPolicy
from pyflink.datastream.state import ValueStateDescriptor
from pyflink.java_gateway import get_gateway
from pyflink.util.java_utils import to_jarray

KEYS = 8


class Counter(MapFunction):
    def __init__(self, directory: str, job: str, label: str):
        self.directory, self.job, self.label, self.launch = directory, job, label, uuid.uuid4()

    def open(self, context) -> None:
        self.count = context.get_state(ValueStateDescriptor("count", Types.LONG()))
        folder = os.path.join(self.directory, "heartbeats")
        os.makedirs(folder, exist_ok=True)
        self.heartbeat = open(os.path.join(folder, str(uuid.uuid4())), "w", buffering=1)

    def map(self, number: int) -> str:
        self.heartbeat.write(f"{int(time.time() * 1000)} {number} {self.job} {self.launch} {self.label}\n")
        count = (self.count.value() or 0) + 1
        self.count.update(count)
        return f"{number} {count} {self.job} {self.label}"


def main(args: list[str]) -> None:
    options = dict(zip(args[::2], args[1::2]))
    directory, label = options["--dir"], options.get("--label", "v1")
    flink = StreamExecutionEnvironment.get_execution_environment()
    jvm = get_gateway().jvm
    # A Python function cannot ask for its job's id.
    job = flink._j_stream_execution_environment.getConfiguration().toMap()["$internal.pipeline.job-id"]
    numbers = Source(jvm.ledger.Ledger.numbers(to_jarray(jvm.String, args)))
    entries = (
        FileSink.for_row_format(os.path.join(directory, "entries"), Encoder.simple_string_encoder())
        .with_bucket_assigner(BucketAssigner.base_path_bucket_assigner())
        .with_rolling_policy(RollingPolicy.on_checkpoint_rolling_policy())
        .build()
    )
    (
        flink.from_source(numbers, WatermarkStrategy.no_watermarks(), "numbers", Types.LONG())
        .uid("numbers")
        .key_by(lambda number: number % KEYS, Types.LONG())
        .map(Counter(directory, job, label), Types.STRING())
        .uid("count")
        .sink_to(entries)
        .uid("entries")
    )
    flink.execute(f"ledger {label}")


main(sys.argv[1:])

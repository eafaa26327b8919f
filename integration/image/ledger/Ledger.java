package ledger;

import java.util.UUID;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.SimpleStringEncoder;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.source.util.ratelimit.RateLimiterStrategy;
import org.apache.flink.connector.datagen.source.DataGeneratorSource;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.filesystem.rollingpolicies.OnCheckpointRollingPolicy;

/**
 * Counts the numbers 0, 1, 2... by key and commits each with its count, so that the output alone shows whether a record
 * or any state was lost or repeated.
 */
public final class Ledger {
  static final int KEYS = 8;

  public static void main(String[] args) throws Exception {
    Options options = new Options(args);
    if (options.failInMain) throw new IllegalStateException("The ledger was asked to fail in main");

    FileSink<String> entries = FileSink
        .forRowFormat(new Path(options.directory), new SimpleStringEncoder<String>())
        .withBucketAssigner(new SideBucket(options.side))
        .withRollingPolicy(OnCheckpointRollingPolicy.build())
        .build();
    // Tells apart two submissions that share a job id.
    String launch = UUID.randomUUID().toString();

    StreamExecutionEnvironment flink = StreamExecutionEnvironment.getExecutionEnvironment();
    flink.fromSource(numbers(args), WatermarkStrategy.noWatermarks(), "numbers").uid("numbers").setParallelism(1)
        .keyBy(number -> number % KEYS, Types.LONG)
        .map(new Counter(options, launch)).name("count").uid(options.stateUid)
        .sinkTo(entries).name("entries").uid("entries");
    flink.execute("ledger " + options.label);
  }

  /** The ledger in Python has the same source. */
  public static DataGeneratorSource<Long> numbers(String[] args) {
    Options options = new Options(args);
    return new DataGeneratorSource<>(
        new Numbers(options), options.records, RateLimiterStrategy.perSecond(options.recordsPerSecond), Types.LONG);
  }
}

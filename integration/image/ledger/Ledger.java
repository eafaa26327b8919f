package ledger;

import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.source.util.ratelimit.RateLimiterStrategy;
import org.apache.flink.connector.datagen.source.DataGeneratorSource;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/**
 * Counts the numbers 0, 1, 2... by key and commits each with its count, so that the output alone shows whether a record
 * or any state was lost or repeated.
 */
public final class Ledger {
  public static void main(String[] args) throws Exception {
    Options options = new Options(args);
    StreamExecutionEnvironment flink = Pipeline.environment(options);
    DataStream<Long> numbers =
        flink.fromSource(numbers(args), WatermarkStrategy.noWatermarks(), "numbers").uid("numbers").setParallelism(1);
    Pipeline.commitToFiles(Pipeline.count(numbers, options), options);
    Pipeline.execute(flink, options);
  }

  /** The ledger in Python has the same source. */
  public static DataGeneratorSource<Long> numbers(String[] args) {
    Options options = new Options(args);
    return new DataGeneratorSource<>(
        new Numbers(options), options.records, RateLimiterStrategy.perSecond(options.recordsPerSecond), Types.LONG);
  }
}

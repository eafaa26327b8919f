package ledger;

import java.util.UUID;
import java.util.concurrent.Callable;
import org.apache.flink.api.common.serialization.SimpleStringEncoder;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.filesystem.rollingpolicies.OnCheckpointRollingPolicy;

/** The parts that the ledgers share, whatever their source and sink. It uses only what every Flink from 1.15 on has. */
final class Pipeline {
  static final int KEYS = 8;

  static StreamExecutionEnvironment environment(Options options) throws InterruptedException {
    new MainLog(options).write("began");
    Thread.sleep(options.mainSeconds * 1000L);
    if (options.failInMain) throw new IllegalStateException("The ledger was asked to fail in main");
    StreamExecutionEnvironment flink = StreamExecutionEnvironment.getExecutionEnvironment(Configuration.fromMap(options.settings));
    flink.registerJobListener(new MainLog(options));
    return flink;
  }

  /** Runs the part of main that calls execute. */
  static void finish(Options options, Callable<?> execute) throws Exception {
    try {
      execute.call();
      new MainLog(options).write("returned");
    } catch (Throwable failure) {
      new MainLog(options).write("caught");
      if (options.exitOnError) System.exit(1);
      throw failure;
    }
  }

  static DataStream<String> count(DataStream<Long> numbers, Options options) {
    // These have no uid, so Flink gives the last one another id when their number changes.
    for (int index = 0; index < options.filters; index++) {
      numbers = numbers.filter(number -> true).setParallelism(1);
    }
    // The UUID tells apart two submissions that share a job id.
    DataStream<String> entries = numbers.keyBy(number -> number % KEYS, Types.LONG)
        .map(new Counter(options, UUID.randomUUID().toString())).name("count").uid(options.stateUid);
    return options.vertexMs > 0 ? Work.on(entries, options) : entries;
  }

  static void commitToFiles(DataStream<String> entries, Options options) {
    FileSink<String> files = FileSink
        .forRowFormat(new Path(options.directory), new SimpleStringEncoder<String>())
        .withBucketAssigner(new SideBucket(options.side))
        .withRollingPolicy(OnCheckpointRollingPolicy.build())
        .build();
    entries.sinkTo(files).name("entries").uid("entries");
  }

  static void execute(StreamExecutionEnvironment flink, Options options) throws Exception {
    if (options.secondJob == null) {
      finish(options, () -> flink.execute("ledger " + options.label));
      return;
    }
    flink.executeAsync("ledger " + options.label);
    StreamExecutionEnvironment other = options.secondJob.equals("same") ? flink : environment(options);
    other.fromSequence(0, 9).print();
    other.executeAsync("second");
  }
}

package io.k8s.flink.helper;

import java.io.IOException;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** A small job with keyed state. It reads and writes nothing, and ends by itself should its operator die. */
final class Rehearsal {
  private static final long LIFETIME_MS = 90_000;

  static void run() throws Exception {
    Configuration settings = new Configuration();
    settings.setString("pipeline.name", "flink-operator rehearsal");
    settings.setString("restart-strategy.type", "none");
    settings.setString("execution.runtime-mode", "STREAMING");
    // A savepoint waits behind the records that are on their way, so there must be few.
    settings.setString("execution.buffer-timeout.interval", "1ms");
    StreamExecutionEnvironment flink = StreamExecutionEnvironment.getExecutionEnvironment(settings);
    flink.getCheckpointConfig().disableCheckpointing();
    flink.fromSequence(0, Long.MAX_VALUE).uid("numbers").setParallelism(1)
        .map(new Dawdle(System.currentTimeMillis() + LIFETIME_MS)).uid("dawdle").setParallelism(1)
        .keyBy(number -> number % 64, Types.LONG)
        .map(new Remember()).uid("remember");
    flink.execute("flink-operator rehearsal");
  }

  /** Removes what a rehearsal left in the store, and refuses any other folder. */
  static Answer clear(Parameters parameters) throws IOException {
    Path folder = Store.resolve(new Path(parameters.required("folder")));
    if (!folder.getName().startsWith("rehearsal-")) throw new IllegalArgumentException("Not a rehearsal: " + folder);
    if (Store.exists(folder)) folder.getFileSystem().delete(folder, true);
    return new Answer("cleared");
  }

  private static final class Dawdle extends RichMapFunction<Long, Long> {
    private static final long serialVersionUID = 1L;
    private final long until;

    Dawdle(long until) {
      this.until = until;
    }

    @Override
    public Long map(Long number) throws InterruptedException {
      if (System.currentTimeMillis() > until) throw new IllegalStateException("The rehearsal was left running");
      Thread.sleep(1);
      return number;
    }
  }

  private static final class Remember extends RichMapFunction<Long, Long> {
    private static final long serialVersionUID = 1L;

    @Override
    public Long map(Long number) throws IOException {
      getRuntimeContext().getState(new ValueStateDescriptor<>("last", Types.LONG)).update(number);
      return number;
    }
  }
}

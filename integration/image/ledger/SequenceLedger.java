package ledger;

import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** The ledger on the one source that every Flink from 1.15 on has, so that its state can move through all of them. */
public final class SequenceLedger {
  public static void main(String[] args) throws Exception {
    Options options = new Options(args);
    StreamExecutionEnvironment flink = Pipeline.environment(options);
    long pauseMs = 1000 / options.recordsPerSecond;
    DataStream<Long> numbers = flink.fromSequence(0, options.records - 1).uid("numbers").setParallelism(1)
        .map(number -> {
          Thread.sleep(pauseMs);
          return number;
        }, Types.LONG).uid("pause").setParallelism(1);
    Pipeline.commitToFiles(Pipeline.count(numbers, options), options);
    Pipeline.execute(flink, options);
  }
}

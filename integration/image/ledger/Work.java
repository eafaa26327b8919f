package ledger;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.KeyGroupRangeAssignment;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/**
 * A vertex that sleeps for each entry, so that more subtasks are faster although the machine has few cores. Each subtask
 * writes "time number subtask parallelism" for each entry to a file of its own in the folder "work".
 */
final class Work extends AbstractStreamOperator<String> implements OneInputStreamOperator<String, String> {
  private static final long serialVersionUID = 1;

  private final Options options;
  private transient OutputStream file;
  private transient String ending;
  private transient long sleepMs;

  private Work(Options options) {
    this.options = options;
  }

  /** Each key gets a key group of its own, except that the hot ones share the first. */
  static DataStream<String> on(DataStream<String> entries, Options options) {
    int[] keys = new int[options.keyGroups];
    for (int index = 0; index < keys.length; index++) {
      keys[index] = keyIn(index % Pipeline.KEYS < options.hotKeys ? 0 : index, keys.length);
    }
    return entries
        .keyBy(entry -> keys[(int) (numberOf(entry) % keys.length)], Types.INT)
        .transform("work", Types.STRING, new Work(options))
        .uid("work").setMaxParallelism(keys.length);
  }

  private static int keyIn(int keyGroup, int keyGroups) {
    int key = 0;
    while (KeyGroupRangeAssignment.assignToKeyGroup(key, keyGroups) != keyGroup) key++;
    return key;
  }

  private static long numberOf(String entry) {
    return Long.parseLong(entry.substring(0, entry.indexOf(' ')));
  }

  @Override
  public void open() throws IOException {
    var task = getContainingTask().getEnvironment().getTaskInfo();
    int width = task.getNumberOfParallelSubtasks();
    ending = " " + task.getIndexOfThisSubtask() + " " + width + "\n";
    // The subtasks share the sink's rate, so each waits the longer the more there are.
    sleepMs = Math.max(options.vertexMs, 1000L * width / options.sinkRate);
    Path folder = Files.createDirectories(Path.of(options.ownDirectory(), "work"));
    file = Files.newOutputStream(folder.resolve(UUID.randomUUID().toString()));
  }

  @Override
  public void processElement(StreamRecord<String> entry) throws Exception {
    Thread.sleep(sleepMs);
    file.write((System.currentTimeMillis() + " " + numberOf(entry.getValue()) + ending).getBytes(StandardCharsets.UTF_8));
    output.collect(entry);
  }

  @Override
  public void close() throws Exception {
    if (file != null) file.close();
    super.close();
  }
}

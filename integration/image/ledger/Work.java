package ledger;

import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.KeyGroupRangeAssignment;
import org.apache.flink.streaming.api.datastream.DataStream;

/** A vertex that sleeps for each entry, so that more subtasks are faster although the machine has few cores. */
final class Work {
  /** Each of the ledger's keys gets a key group of its own, except that the hot ones share the first. */
  static DataStream<String> on(DataStream<String> entries, Options options) {
    int[] keys = new int[Pipeline.KEYS];
    for (int index = 0; index < keys.length; index++) keys[index] = keyIn(index < options.hotKeys ? 0 : index);
    int ms = options.vertexMs;
    return entries
        .keyBy(entry -> keys[(int) (Long.parseLong(entry.substring(0, entry.indexOf(' '))) % Pipeline.KEYS)], Types.INT)
        .map(entry -> {
          Thread.sleep(ms);
          return entry;
        }, Types.STRING)
        .name("work").uid("work").setMaxParallelism(Pipeline.KEYS);
  }

  private static int keyIn(int keyGroup) {
    int key = 0;
    while (KeyGroupRangeAssignment.assignToKeyGroup(key, Pipeline.KEYS) != keyGroup) key++;
    return key;
  }
}

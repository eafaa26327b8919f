package ledger;

import java.io.IOException;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.KeyedStateStore;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;

/** Gives "number count job label" for each number, and writes its heartbeat. */
final class Counter extends RichMapFunction<Long, String> implements CheckpointedFunction {
  private static final long serialVersionUID = 1;
  private static final int BALLAST_BLOCK = 16 * 1024;

  private final Options options;
  private final String launch;
  private transient Faults faults;
  private transient ValueState<Long> count;
  private transient ValueState<String> countAsText;
  private transient MapState<Integer, byte[]> ballast;
  private transient Heartbeat heartbeat;

  Counter(Options options, String launch) {
    this.options = options;
    this.launch = launch;
  }

  @Override
  public void initializeState(FunctionInitializationContext context) throws Exception {
    if (context.isRestored()) Thread.sleep(options.restoreSeconds * 1000L);
    KeyedStateStore state = context.getKeyedStateStore();
    // Both have one name, so that neither can be restored from the other.
    if (options.stateAsText) countAsText = state.getState(new ValueStateDescriptor<>("count", Types.STRING));
    else count = state.getState(new ValueStateDescriptor<>("count", Types.LONG));
    ballast = state.getMapState(
        new MapStateDescriptor<>("ballast", Types.INT, PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO));

    faults = new Faults(options, getRuntimeContext().getMetricGroup());
    heartbeat = new Heartbeat(options, launch, getRuntimeContext().getMetricGroup());
  }

  @Override
  public String map(Long number) throws Exception {
    heartbeat.write(number);
    if (options.workMs > 0) Thread.sleep(options.workMs);
    faults.failIfAsked();
    if (options.ballastMib > 0 && !ballast.contains(0)) loadBallast();
    return number + " " + increment() + " " + heartbeat.job + " " + options.label;
  }

  @Override
  public void snapshotState(FunctionSnapshotContext context) throws InterruptedException {
    // A barrier can arrive before the first record, and a failing job must complete no checkpoint.
    faults.failIfAsked();
    faults.failSnapshotIfAsked();
    faults.stallIfAsked();
  }

  @Override
  public void close() throws IOException {
    if (heartbeat != null) heartbeat.close();
  }

  private long increment() throws IOException {
    if (options.stateAsText) {
      long next = countAsText.value() == null ? 1 : Long.parseLong(countAsText.value()) + 1;
      countAsText.update(Long.toString(next));
      return next;
    }
    long next = count.value() == null ? 1 : count.value() + 1;
    count.update(next);
    return next;
  }

  /** This key's share of the large state. It is random, so that it does not compress. */
  private void loadBallast() throws Exception {
    long blocks = options.ballastMib * 1024L * 1024 / Pipeline.KEYS / BALLAST_BLOCK;
    for (int index = 0; index < blocks; index++) {
      byte[] block = new byte[BALLAST_BLOCK];
      ThreadLocalRandom.current().nextBytes(block);
      ballast.put(index, block);
    }
  }
}
